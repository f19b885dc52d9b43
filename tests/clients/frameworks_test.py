"""Django's migrations and inspectdb, and SQLAlchemy's reflection."""
import io
import os
import unittest

import sqlalchemy
import django.conf
from django.core.management import call_command


def manage(*arguments):
    output = io.StringIO()
    call_command(*arguments, stdout=output)
    return output.getvalue()


class Django(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        apps = "admin auth contenttypes flatpages redirects sessions sites".split()
        django.conf.settings.configure(
            DATABASES={"default": {"ENGINE": "django.db.backends.postgresql",
                                   "NAME": os.environ["PGDATABASE"]}},
            INSTALLED_APPS=["django.contrib." + app for app in apps], USE_TZ=True, SECRET_KEY="-")
        django.setup()

    def test_migrate_there_and_back(self):
        from django.contrib.auth.models import Group, User
        from django.db import connection
        from django.db.models import Count

        manage("migrate")
        self.assertIn("No migrations to apply", manage("migrate"))
        User.objects.create(username="Ann").groups.create(name="staff")
        groups = Group.objects.filter(user__username__iexact="ann").annotate(size=Count("user"))
        self.assertEqual(list(groups.values_list("name", "size")), [("staff", 1)])
        manage("flush", "--no-input")
        self.assertFalse(User.objects.exists())
        manage("migrate", "contenttypes", "zero")
        self.assertNotIn("auth_user", connection.introspection.table_names())

    def test_inspectdb(self):
        models = manage("inspectdb", "--include-views", "owner", "pet", "heavy")
        for line in ("id = models.IntegerField(primary_key=True)",
                     "name = models.CharField(unique=True, max_length=10)",
                     "owner = models.ForeignKey(Owner, models.DO_NOTHING, blank=True, null=True)",
                     "weight = models.DecimalField(max_digits=5, decimal_places=2,",
                     "# Created from a view."):
            self.assertIn(line, models)


class SqlAlchemy(unittest.TestCase):
    def test_reflection(self):
        engine = sqlalchemy.create_engine("postgresql://")
        self.addCleanup(engine.dispose)
        schema = sqlalchemy.MetaData()
        schema.reflect(engine, views=True)
        pet = schema.tables["pet"]
        definition = str(sqlalchemy.schema.CreateTable(pet).compile(engine))
        self.assertEqual(" ".join(definition.split()), (
            "CREATE TABLE pet ( id SERIAL NOT NULL, owner_id INTEGER, "
            "weight NUMERIC(5, 2) DEFAULT 1, mood mood, CONSTRAINT pet_pkey PRIMARY KEY (id), "
            "CONSTRAINT pet_owner_id_fkey FOREIGN KEY(owner_id) REFERENCES owner (id) "
            "ON DELETE CASCADE, CONSTRAINT has_weight CHECK (weight > (0)::numeric) )"))
        self.assertEqual((pet.comment, pet.c.weight.comment), ("Animals", "In kilograms"))
        self.assertEqual(pet.c.mood.type.enums, ["sad", "glad"])
        self.assertEqual(schema.tables["heavy"].c.keys(), ["id"])

        inspector = sqlalchemy.inspect(engine)
        [index] = inspector.get_indexes("pet")
        self.assertEqual((index["column_names"], index["column_sorting"]),
                         (["owner_id", "weight"], {"weight": ("desc",)}))
        self.assertEqual(inspector.get_unique_constraints("owner"),
                         [{"name": "owner_name_key", "column_names": ["name"]}])
        self.assertIn("pet_id_seq", inspector.get_sequence_names())


unittest.main()
