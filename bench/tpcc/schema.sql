-- The nine tables of TPC-C.
CREATE TABLE warehouse (
    w_id int PRIMARY KEY,
    w_ytd numeric(12, 2) NOT NULL,
    w_tax numeric(4, 4) NOT NULL,
    w_name varchar(10) NOT NULL,
    w_address varchar(71) NOT NULL
);

CREATE TABLE district (
    d_w_id int,
    d_id int,
    d_ytd numeric(12, 2) NOT NULL,
    d_tax numeric(4, 4) NOT NULL,
    d_next_o_id int NOT NULL,
    d_name varchar(10) NOT NULL,
    d_address varchar(71) NOT NULL,
    PRIMARY KEY (d_w_id, d_id)
);

CREATE TABLE customer (
    c_w_id int,
    c_d_id int,
    c_id int,
    c_balance numeric(12, 2) NOT NULL,
    c_ytd_payment numeric(12, 2) NOT NULL,
    c_payment_cnt int NOT NULL,
    c_delivery_cnt int NOT NULL,
    c_discount numeric(4, 4) NOT NULL,
    c_credit char(2) NOT NULL,
    c_credit_lim numeric(12, 2) NOT NULL,
    c_since timestamptz NOT NULL,
    c_first varchar(16) NOT NULL,
    c_last varchar(16) NOT NULL,
    c_address varchar(87) NOT NULL,
    c_data varchar(500) NOT NULL,
    PRIMARY KEY (c_w_id, c_d_id, c_id)
);
CREATE INDEX customer_by_name ON customer (c_w_id, c_d_id, c_last, c_first);

CREATE TABLE history (
    h_c_w_id int NOT NULL,
    h_c_d_id int NOT NULL,
    h_c_id int NOT NULL,
    h_w_id int NOT NULL,
    h_d_id int NOT NULL,
    h_date timestamptz NOT NULL,
    h_amount numeric(6, 2) NOT NULL,
    h_data varchar(24) NOT NULL
);

CREATE TABLE orders (
    o_w_id int,
    o_d_id int,
    o_id int,
    o_c_id int NOT NULL,
    o_carrier_id int,
    o_ol_cnt int NOT NULL,
    o_all_local boolean NOT NULL,
    o_entry_d timestamptz NOT NULL,
    PRIMARY KEY (o_w_id, o_d_id, o_id)
);
CREATE INDEX orders_by_customer ON orders (o_w_id, o_d_id, o_c_id, o_id);

CREATE TABLE new_order (
    no_w_id int,
    no_d_id int,
    no_o_id int,
    PRIMARY KEY (no_w_id, no_d_id, no_o_id)
);

CREATE TABLE order_line (
    ol_w_id int,
    ol_d_id int,
    ol_o_id int,
    ol_number int,
    ol_i_id int NOT NULL,
    ol_supply_w_id int NOT NULL,
    ol_quantity int NOT NULL,
    ol_amount numeric(6, 2) NOT NULL,
    ol_delivery_d timestamptz,
    ol_dist_info char(24) NOT NULL,
    PRIMARY KEY (ol_w_id, ol_d_id, ol_o_id, ol_number)
);

CREATE TABLE item (
    i_id int PRIMARY KEY,
    i_im_id int NOT NULL,
    i_price numeric(5, 2) NOT NULL,
    i_name varchar(24) NOT NULL,
    i_data varchar(50) NOT NULL
);

CREATE TABLE stock (
    s_w_id int,
    s_i_id int,
    s_quantity int NOT NULL,
    s_ytd int NOT NULL,
    s_order_cnt int NOT NULL,
    s_remote_cnt int NOT NULL,
    s_dist char(240) NOT NULL, -- 24 characters for each district.
    s_data varchar(50) NOT NULL,
    PRIMARY KEY (s_w_id, s_i_id)
);
