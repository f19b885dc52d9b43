-- What each driver finds in its database.
CREATE TYPE mood AS ENUM ('sad', 'glad');
CREATE DOMAIN positive AS int CONSTRAINT above_zero CHECK (VALUE > 0);
CREATE TABLE owner (id int PRIMARY KEY, name varchar(10) NOT NULL UNIQUE);
CREATE TABLE pet (
    id serial PRIMARY KEY,
    owner_id int REFERENCES owner ON DELETE CASCADE,
    weight numeric(5, 2) DEFAULT 1 CONSTRAINT has_weight CHECK (weight > 0),
    mood mood
);
CREATE INDEX pet_owner ON pet (owner_id, weight DESC);
CREATE VIEW heavy AS SELECT id FROM pet WHERE weight > 100;
COMMENT ON TABLE pet IS 'Animals';
COMMENT ON COLUMN pet.weight IS 'In kilograms';
CREATE TABLE item (id int PRIMARY KEY, name text);
INSERT INTO owner VALUES (1, 'Ann');
