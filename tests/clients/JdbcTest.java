// The JDBC driver, with DatabaseMetaData.
import java.io.*;
import java.nio.file.*;
import java.sql.*;
import java.util.*;
import org.postgresql.PGConnection;
import org.postgresql.util.*;

public class JdbcTest {
    static Connection connection;

    static void check(Object actual, Object expected) {
        if (!Objects.equals(actual, expected))
            throw new AssertionError("expected " + expected + ", but got " + actual);
    }

    static List<String[]> read(String name) throws IOException {
        return Files.lines(Path.of(name)).skip(1).map(line -> line.split("\t", -1)).toList();
    }

    static ResultSet query(String sql) throws SQLException {
        return connection.createStatement().executeQuery(sql);
    }

    /** The named columns, with spaces between them and semicolons between the rows. */
    static String show(ResultSet rows, String columns) throws SQLException {
        var lines = new StringJoiner("; ");
        while (rows.next()) {
            var line = new StringJoiner(" ");
            for (String column : columns.split(" "))
                line.add(rows.getString(column));
            lines.add(line.toString());
        }
        return lines.toString();
    }

    static ServerErrorMessage failure(Statement statement, String sql) throws SQLException {
        try {
            statement.execute(sql);
        } catch (PSQLException error) {
            return error.getServerErrorMessage();
        }
        throw new AssertionError("no error from " + sql);
    }

    static void values() throws Exception {
        for (String[] value : read("values.tsv")) {
            String type = value[0], text = value[1];
            var select = connection.prepareStatement("SELECT '" + text.replace("'", "''") + "'::" + type);
            var echo = connection.prepareStatement("SELECT ?::" + type + "::text AS echo");
            // After five uses the driver prepares a statement, and moves to binary forms.
            for (int use = 0; use < 7; use++) {
                ResultSet rows = select.executeQuery();
                rows.next();
                echo.setObject(1, type.equals("timetz") ? rows.getObject(1, java.time.OffsetTime.class)
                                                        : rows.getObject(1));
                check(show(echo.executeQuery(), "echo"), text);
            }
        }
    }

    static void errors() throws Exception {
        for (String[] expected : read("errors.tsv")) {
            ServerErrorMessage error = failure(connection.createStatement(), expected[0]);
            check(error.getSQLState(), expected[1]);
            check(switch (expected[2]) {
                case "D" -> error.getDetail();
                case "H" -> error.getHint();
                case "P" -> String.valueOf(error.getPosition());
                case "s" -> error.getSchema();
                case "t" -> error.getTable();
                case "c" -> error.getColumn();
                case "d" -> error.getDatatype();
                case "n" -> error.getConstraint();
                default -> error.getMessage();
            }, expected[3]);
        }
    }

    static void batchInTransaction() throws Exception {
        connection.setAutoCommit(false);
        connection.setTransactionIsolation(Connection.TRANSACTION_SERIALIZABLE);
        check(connection.getTransactionIsolation(), Connection.TRANSACTION_SERIALIZABLE);
        var insert = connection.prepareStatement("INSERT INTO item (id) VALUES (?)");
        for (int i = 0; i < 1000; i++) {
            insert.setInt(1, i);
            insert.addBatch();
        }
        check(Arrays.stream(insert.executeBatch()).sum(), 1000);
        Savepoint savepoint = connection.setSavepoint();
        failure(connection.createStatement(), "DELETE FROM item; SELECT 1 / 0");
        connection.rollback(savepoint);

        Statement stream = connection.createStatement();
        stream.setFetchSize(64);
        check(show(stream.executeQuery("SELECT id FROM item"), "id").split(";").length, 1000);
        connection.rollback();
        connection.setAutoCommit(true);
        check(show(query("SELECT count(*) FROM item"), "count"), "0");
    }

    static void generatedKeysAndUpdatableRows() throws Exception {
        var statement = connection.createStatement(ResultSet.TYPE_FORWARD_ONLY, ResultSet.CONCUR_UPDATABLE);
        statement.executeUpdate("INSERT INTO pet (owner_id) VALUES (1)", Statement.RETURN_GENERATED_KEYS);
        check(show(statement.getGeneratedKeys(), "weight"), "1.00");
        ResultSet rows = statement.executeQuery("SELECT id, weight FROM pet");
        ResultSetMetaData columns = rows.getMetaData();
        check(List.of(columns.getTableName(1), columns.isAutoIncrement(1), columns.getScale(2)),
              List.of("pet", true, 2));
        rows.next();
        rows.updateInt("weight", 3);
        rows.updateRow();
        check(show(query("SELECT weight FROM pet"), "weight"), "3.00");
    }

    static void copy() throws Exception {
        var api = connection.unwrap(PGConnection.class).getCopyAPI();
        String text = "1,\"a,b\"\n2,\n";
        check(api.copyIn("COPY item FROM STDIN CSV", new StringReader(text)), 2L);
        var output = new StringWriter();
        api.copyOut("COPY item TO STDOUT CSV", output);
        check(output.toString(), text);
    }

    static void cancel() throws Exception {
        Statement statement = connection.createStatement();
        statement.setQueryTimeout(1);
        check(failure(statement, "SELECT pg_sleep(600)").getSQLState(), "57014");
    }

    static void metadata() throws Exception {
        DatabaseMetaData data = connection.getMetaData();
        check(data.getDatabaseMajorVersion(), 15);
        check(data.getMaxColumnNameLength(), 63);
        check(data.getDefaultTransactionIsolation(), Connection.TRANSACTION_READ_COMMITTED);
        check(data.getSQLKeywords().contains("ilike"), true);
        check(show(data.getCatalogs(), "TABLE_CAT").contains(connection.getCatalog()), true);
        check(show(data.getSchemas(), "TABLE_SCHEM"), "information_schema; pg_catalog; public");
        check(show(data.getTables(null, "public", "%", new String[] {"TABLE", "VIEW"}), "TABLE_NAME REMARKS"),
              "item null; owner null; pet Animals; heavy null");
        check(show(data.getColumns(null, null, "pet", "%"), "COLUMN_NAME TYPE_NAME IS_NULLABLE COLUMN_DEF"),
              "id serial NO nextval('pet_id_seq'::regclass); owner_id int4 YES null; "
                  + "weight numeric YES 1; mood mood YES null");
        check(show(data.getPrimaryKeys(null, null, "pet"), "PK_NAME COLUMN_NAME KEY_SEQ"), "pet_pkey id 1");
        check(show(data.getBestRowIdentifier(null, null, "pet", 0, false), "COLUMN_NAME"), "id");
        String key = "FKCOLUMN_NAME PKTABLE_NAME PK_NAME DELETE_RULE";
        check(show(data.getImportedKeys(null, null, "pet"), key), "owner_id owner owner_pkey 0");
        check(show(data.getExportedKeys(null, null, "owner"), key), "owner_id owner owner_pkey 0");
        check(show(data.getIndexInfo(null, null, "pet", false, false), "INDEX_NAME COLUMN_NAME ASC_OR_DESC"),
              "pet_pkey id A; pet_owner owner_id A; pet_owner weight D");
        check(show(data.getUDTs(null, "public", "positive", null), "TYPE_NAME BASE_TYPE"), "positive 4");
        check(show(data.getTypeInfo(), "TYPE_NAME DATA_TYPE").contains("int8 -5"), true);
        check(show(data.getTablePrivileges(null, null, "pet"), "GRANTEE PRIVILEGE").contains("postgres UPDATE"), true);
        check(show(data.getColumnPrivileges(null, null, "pet", "id"), "PRIVILEGE").contains("SELECT"), true);
        check(show(data.getFunctions(null, null, "starts_with"), "FUNCTION_SCHEM"), "pg_catalog");
        check(show(data.getFunctionColumns(null, null, "starts_with", "%"), "TYPE_NAME"), "bool; text; text");
        check(show(data.getProcedures(null, "public", "%"), "PROCEDURE_NAME"), "");
    }

    public static void main(String[] arguments) throws Exception {
        Map<String, String> env = System.getenv();
        connection = DriverManager.getConnection(
            "jdbc:postgresql://" + env.get("PGHOST") + ":" + env.get("PGPORT") + "/" + env.get("PGDATABASE"),
            env.get("PGUSER"), env.get("PGPASSWORD"));
        values();
        errors();
        batchInTransaction();
        generatedKeysAndUpdatableRows();
        copy();
        cancel();
        metadata();
    }
}
