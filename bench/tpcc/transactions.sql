-- The five transactions, and the random choices that they and the loader share.
CREATE FUNCTION uniform(low int, high int) RETURNS int LANGUAGE sql
AS $$ SELECT low + floor(random() * (high - low + 1))::int $$;

-- TPC-C's NURand, which makes some values hot.
CREATE FUNCTION skewed(mask int, low int, high int) RETURNS int LANGUAGE sql
AS $$ SELECT (uniform(0, mask) | uniform(low, high)) % (high - low + 1) + low $$;

CREATE FUNCTION last_name(number int) RETURNS text LANGUAGE plpgsql IMMUTABLE AS $$
DECLARE
    syllables CONSTANT text[] := '{BAR,OUGHT,ABLE,PRI,PRES,ESE,ANTI,CALLY,ATION,EING}'::text[];
BEGIN
    RETURN syllables[number / 100 + 1] || syllables[number / 10 % 10 + 1] || syllables[number % 10 + 1];
END $$;

CREATE FUNCTION other_warehouse(home int, warehouses int) RETURNS int LANGUAGE sql
AS $$ SELECT (home - 1 + uniform(1, greatest(warehouses - 1, 1))) % warehouses + 1 $$;

-- Six times in ten by last name, taking the middle one of those who have it.
CREATE FUNCTION pick_customer(w int, d int) RETURNS int LANGUAGE plpgsql AS $$
DECLARE
    name text;
    ids int[];
BEGIN
    IF random() >= 0.6 THEN
        RETURN skewed(1023, 1, 3000);
    END IF;
    name := last_name(skewed(255, 0, 999));
    ids := ARRAY(SELECT c_id FROM customer WHERE c_w_id = w AND c_d_id = d AND c_last = name
                 ORDER BY c_first);
    RETURN ids[(cardinality(ids) + 1) / 2];
END $$;

-- One order in a hundred ends with an item that does not exist, and is rolled back. Stock is
-- locked in order of item, so that orders do not deadlock.
CREATE PROCEDURE new_order(w int, d int, warehouses int, OUT total numeric) LANGUAGE plpgsql AS $$
DECLARE
    c int := skewed(1023, 1, 3000);
    line_count int := uniform(5, 15);
    items int[] := ARRAY(SELECT skewed(8191, 1, 100000) FROM generate_series(1, line_count) ORDER BY 1);
    suppliers int[] := '{}';
    discount numeric;
    warehouse_tax numeric;
    district_tax numeric;
    order_id int;
    quantity int;
    price numeric;
    info text;
BEGIN
    IF random() < 0.01 THEN
        items[line_count] := 0;
    END IF;
    FOR i IN 1..line_count LOOP
        suppliers[i] := CASE WHEN random() < 0.01 THEN other_warehouse(w, warehouses) ELSE w END;
    END LOOP;

    SELECT w_tax INTO STRICT warehouse_tax FROM warehouse WHERE w_id = w;
    SELECT c_discount INTO STRICT discount FROM customer WHERE c_w_id = w AND c_d_id = d AND c_id = c;
    UPDATE district SET d_next_o_id = d_next_o_id + 1 WHERE d_w_id = w AND d_id = d
    RETURNING d_next_o_id - 1, d_tax INTO STRICT order_id, district_tax;
    INSERT INTO orders VALUES (w, d, order_id, c, NULL, line_count, w = ALL (suppliers), now());
    INSERT INTO new_order VALUES (w, d, order_id);

    total := 0;
    FOR i IN 1..line_count LOOP
        SELECT i_price INTO price FROM item WHERE i_id = items[i];
        IF NOT found THEN
            ROLLBACK;
            total := NULL;
            RETURN;
        END IF;
        quantity := uniform(1, 10);
        UPDATE stock
        SET s_quantity = s_quantity - quantity + CASE WHEN s_quantity < quantity + 10 THEN 91 ELSE 0 END,
            s_ytd = s_ytd + quantity,
            s_order_cnt = s_order_cnt + 1,
            s_remote_cnt = s_remote_cnt + (suppliers[i] <> w)::int
        WHERE s_w_id = suppliers[i] AND s_i_id = items[i]
        RETURNING substr(s_dist, 24 * d - 23, 24) INTO STRICT info;
        INSERT INTO order_line
        VALUES (w, d, order_id, i, items[i], suppliers[i], quantity, quantity * price, NULL, info);
        total := total + quantity * price;
    END LOOP;
    total := round(total * (1 - discount) * (1 + warehouse_tax + district_tax), 2);
END $$;

CREATE PROCEDURE payment(w int, d int, warehouses int, OUT balance numeric) LANGUAGE plpgsql AS $$
DECLARE
    amount numeric := uniform(100, 500000) * 0.01;
    is_remote boolean := random() < 0.15;
    c_w int := CASE WHEN is_remote THEN other_warehouse(w, warehouses) ELSE w END;
    c_d int := CASE WHEN is_remote THEN uniform(1, 10) ELSE d END;
    c int := pick_customer(c_w, c_d);
    warehouse_name text;
    district_name text;
BEGIN
    UPDATE warehouse SET w_ytd = w_ytd + amount WHERE w_id = w RETURNING w_name INTO STRICT warehouse_name;
    UPDATE district SET d_ytd = d_ytd + amount WHERE d_w_id = w AND d_id = d
    RETURNING d_name INTO STRICT district_name;
    UPDATE customer
    SET c_balance = c_balance - amount,
        c_ytd_payment = c_ytd_payment + amount,
        c_payment_cnt = c_payment_cnt + 1,
        c_data = CASE c_credit WHEN 'BC' THEN left(concat_ws(' ', c, c_d, c_w, d, w, amount, c_data), 500)
                               ELSE c_data END
    WHERE c_w_id = c_w AND c_d_id = c_d AND c_id = c
    RETURNING c_balance INTO STRICT balance;
    INSERT INTO history VALUES (c_w, c_d, c, w, d, now(), amount, warehouse_name || '    ' || district_name);
END $$;

CREATE FUNCTION order_status(w int, d int)
RETURNS TABLE (balance numeric, order_id int, carrier int, item int, quantity int, amount numeric,
               delivered timestamptz)
LANGUAGE plpgsql AS $$
DECLARE
    c int := pick_customer(w, d);
BEGIN
    SELECT c_balance INTO STRICT balance FROM customer WHERE c_w_id = w AND c_d_id = d AND c_id = c;
    SELECT o_id, o_carrier_id INTO order_id, carrier FROM orders
    WHERE o_w_id = w AND o_d_id = d AND o_c_id = c ORDER BY o_id DESC LIMIT 1;
    RETURN QUERY SELECT balance, order_id, carrier, ol_i_id, ol_quantity, ol_amount::numeric, ol_delivery_d
                 FROM order_line WHERE ol_w_id = w AND ol_d_id = d AND ol_o_id = order_id;
END $$;

CREATE PROCEDURE delivery(w int, carrier int, OUT delivered int) LANGUAGE plpgsql AS $$
DECLARE
    order_id int;
    c int;
    total numeric;
BEGIN
    delivered := 0;
    FOR d IN 1..10 LOOP
        SELECT no_o_id INTO order_id FROM new_order WHERE no_w_id = w AND no_d_id = d
        ORDER BY no_o_id LIMIT 1 FOR UPDATE;
        CONTINUE WHEN NOT found;
        DELETE FROM new_order WHERE no_w_id = w AND no_d_id = d AND no_o_id = order_id;
        UPDATE orders SET o_carrier_id = carrier WHERE o_w_id = w AND o_d_id = d AND o_id = order_id
        RETURNING o_c_id INTO STRICT c;
        WITH lines AS (UPDATE order_line SET ol_delivery_d = now()
                       WHERE ol_w_id = w AND ol_d_id = d AND ol_o_id = order_id RETURNING ol_amount)
        SELECT sum(ol_amount) INTO total FROM lines;
        UPDATE customer SET c_balance = c_balance + total, c_delivery_cnt = c_delivery_cnt + 1
        WHERE c_w_id = w AND c_d_id = d AND c_id = c;
        delivered := delivered + 1;
    END LOOP;
END $$;

CREATE FUNCTION stock_level(w int, d int, threshold int) RETURNS bigint LANGUAGE plpgsql STABLE AS $$
DECLARE
    next_order int := (SELECT d_next_o_id FROM district WHERE d_w_id = w AND d_id = d);
BEGIN
    RETURN (SELECT count(DISTINCT s_i_id) FROM order_line JOIN stock ON s_w_id = w AND s_i_id = ol_i_id
            WHERE ol_w_id = w AND ol_d_id = d AND ol_o_id >= next_order - 20 AND ol_o_id < next_order
              AND s_quantity < threshold);
END $$;
