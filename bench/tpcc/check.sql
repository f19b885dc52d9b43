-- The consistency conditions of TPC-C, under their numbers there. The eleventh is left out, since it
-- holds only until the first delivery. Fails on the first that is broken.
DO $$
BEGIN
    ASSERT NOT EXISTS (
        SELECT FROM warehouse WHERE w_ytd IS DISTINCT FROM (SELECT sum(d_ytd) FROM district WHERE d_w_id = w_id)
    ), '1: a warehouse has been paid what its districts have';

    ASSERT NOT EXISTS (
        SELECT FROM district
        WHERE d_next_o_id - 1 IS DISTINCT FROM (SELECT max(o_id) FROM orders WHERE o_w_id = d_w_id AND o_d_id = d_id)
           OR d_next_o_id - 1 <> (SELECT max(no_o_id) FROM new_order WHERE no_w_id = d_w_id AND no_d_id = d_id)
    ), '2: the next order of a district follows its last';

    ASSERT NOT EXISTS (
        SELECT FROM new_order GROUP BY no_w_id, no_d_id HAVING max(no_o_id) - min(no_o_id) + 1 <> count(*)
    ), '3: the new orders of a district have no gaps';

    ASSERT NOT EXISTS (
        SELECT o_w_id, o_d_id, sum(o_ol_cnt) FROM orders GROUP BY 1, 2
        EXCEPT SELECT ol_w_id, ol_d_id, count(*) FROM order_line GROUP BY 1, 2
    ), '4: a district has as many lines as its orders say';

    ASSERT NOT EXISTS (
        SELECT FROM orders FULL JOIN new_order ON no_w_id = o_w_id AND no_d_id = o_d_id AND no_o_id = o_id
        WHERE o_id IS NULL OR (o_carrier_id IS NULL) <> (no_o_id IS NOT NULL)
    ), '5: an order is new just if it has no carrier';

    ASSERT NOT EXISTS (
        SELECT o_w_id, o_d_id, o_id, o_ol_cnt FROM orders
        EXCEPT SELECT ol_w_id, ol_d_id, ol_o_id, count(*) FROM order_line GROUP BY 1, 2, 3
    ), '6: an order has as many lines as it says';

    ASSERT NOT EXISTS (
        SELECT FROM order_line JOIN orders ON o_w_id = ol_w_id AND o_d_id = ol_d_id AND o_id = ol_o_id
        WHERE (ol_delivery_d IS NULL) <> (o_carrier_id IS NULL)
    ), '7: a line is delivered just if its order is';

    ASSERT NOT EXISTS (
        SELECT w_id, w_ytd FROM warehouse EXCEPT SELECT h_w_id, sum(h_amount) FROM history GROUP BY 1
    ), '8: the history has all that a warehouse has been paid';

    ASSERT NOT EXISTS (
        SELECT d_w_id, d_id, d_ytd FROM district
        EXCEPT SELECT h_w_id, h_d_id, sum(h_amount) FROM history GROUP BY 1, 2
    ), '9: the history has all that a district has been paid';

    CREATE TEMPORARY TABLE account ON COMMIT DROP AS
    SELECT c_balance, c_ytd_payment, coalesce(charged, 0) AS charged, coalesce(paid, 0) AS paid
    FROM customer
    LEFT JOIN (SELECT o_w_id, o_d_id, o_c_id, sum(ol_amount) AS charged
               FROM orders JOIN order_line ON ol_w_id = o_w_id AND ol_d_id = o_d_id AND ol_o_id = o_id
               WHERE ol_delivery_d IS NOT NULL GROUP BY 1, 2, 3) charges
        ON o_w_id = c_w_id AND o_d_id = c_d_id AND o_c_id = c_id
    LEFT JOIN (SELECT h_c_w_id, h_c_d_id, h_c_id, sum(h_amount) AS paid FROM history GROUP BY 1, 2, 3) payments
        ON h_c_w_id = c_w_id AND h_c_d_id = c_d_id AND h_c_id = c_id;

    ASSERT NOT EXISTS (SELECT FROM account WHERE c_balance <> charged - paid),
        '10: a balance is what has been delivered, less the payments in the history';
    ASSERT NOT EXISTS (SELECT FROM account WHERE c_balance + c_ytd_payment <> charged),
        '12: a balance and the payments of the year add up to what has been delivered';
    RAISE NOTICE 'the consistency conditions hold';
END $$;
