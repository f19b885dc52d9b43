\timing on
DO $$ DECLARE s bigint := 0; BEGIN FOR i IN 1..2000000 LOOP s := s + i % 7; END LOOP; END $$;
