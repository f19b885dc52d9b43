\timing on
DO $$ DECLARE a int[] := '{}'; BEGIN FOR i IN 1..30000 LOOP a[i] := i; END LOOP; END $$;
