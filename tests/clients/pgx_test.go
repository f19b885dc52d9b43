// pgx, which caches statements and prefers binary forms.
package clients

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgconn"
	"github.com/jackc/pgx/v4"
)

var ctx = context.Background()

func check(t *testing.T, actual, expected any) {
	t.Helper()
	if actual != expected {
		t.Fatalf("expected %v, but got %v", expected, actual)
	}
}

func connect(t *testing.T) *pgx.Conn {
	conn, err := pgx.Connect(ctx, "")
	check(t, err, nil)
	t.Cleanup(func() { conn.Close(ctx) })
	_, err = conn.Exec(ctx, "TRUNCATE item")
	check(t, err, nil)
	return conn
}

func read(t *testing.T, name string) (cases [][]string) {
	text, err := os.ReadFile(name)
	check(t, err, nil)
	for _, line := range strings.Split(strings.TrimSpace(string(text)), "\n")[1:] {
		cases = append(cases, strings.Split(line, "\t"))
	}
	return cases
}

func serverError(t *testing.T, err error) (found *pgconn.PgError) {
	t.Helper()
	check(t, errors.As(err, &found), true)
	return found
}

func first(t *testing.T, conn *pgx.Conn, sql string, parameters ...any) any {
	t.Helper()
	rows, _ := conn.Query(ctx, sql, parameters...)
	defer rows.Close()
	rows.Next()
	check(t, rows.Err(), nil)
	values, err := rows.Values()
	check(t, err, nil)
	return values[0]
}

func TestValues(t *testing.T) {
	for _, value := range read(t, "values.tsv") {
		name, text := value[0], value[1]
		t.Run(name, func(t *testing.T) {
			conn := connect(t)
			native := first(t, conn, "SELECT '"+strings.ReplaceAll(text, "'", "''")+"'::"+name)
			if name == "time" { // pgx reads microseconds, but does not take them back.
				native = time.UnixMicro(native.(int64)).UTC()
			}
			check(t, first(t, conn, "SELECT $1::"+name+"::text", native), text)
		})
	}
}

func TestErrors(t *testing.T) {
	conn := connect(t)
	for _, expected := range read(t, "errors.tsv") {
		_, err := conn.Exec(ctx, expected[0])
		e := serverError(t, err)
		fields := map[string]string{"M": e.Message, "D": e.Detail, "H": e.Hint,
			"P": fmt.Sprint(e.Position), "s": e.SchemaName, "t": e.TableName,
			"c": e.ColumnName, "d": e.DataTypeName, "n": e.ConstraintName}
		check(t, e.Code, expected[1])
		check(t, fields[expected[2]], expected[3])
	}
}

func TestCommitOfFailedTransaction(t *testing.T) {
	tx, err := connect(t).BeginTx(ctx, pgx.TxOptions{IsoLevel: pgx.Serializable, AccessMode: pgx.ReadOnly})
	check(t, err, nil)
	_, err = tx.Exec(ctx, "INSERT INTO item VALUES ($1)", 1)
	check(t, serverError(t, err).Code, "25006")
	check(t, tx.Commit(ctx), pgx.ErrTxCommitRollback)
}

func TestBatchIsAtomic(t *testing.T) {
	conn := connect(t)
	send := func(count int) error {
		var batch pgx.Batch
		for i := 0; i < count; i++ {
			batch.Queue("INSERT INTO item VALUES ($1)", i%1000)
		}
		return conn.SendBatch(ctx, &batch).Close()
	}
	check(t, serverError(t, send(1001)).Code, "23505")
	check(t, send(1000), nil)
	check(t, first(t, conn, "SELECT sum(id) FROM item"), int64(499500))
}

func TestCopy(t *testing.T) {
	conn := connect(t)
	rows := pgx.CopyFromRows([][]any{{1, "a\tb"}, {2, nil}})
	_, err := conn.CopyFrom(ctx, pgx.Identifier{"item"}, []string{"id", "name"}, rows)
	check(t, err, nil)
	var output strings.Builder
	_, err = conn.PgConn().CopyTo(ctx, &output, "COPY item TO STDOUT")
	check(t, err, nil)
	check(t, output.String(), "1\ta\\tb\n2\t\\N\n")
}

func TestCancel(t *testing.T) {
	conn := connect(t)
	time.AfterFunc(time.Second, func() { conn.PgConn().CancelRequest(ctx) })
	_, err := conn.Exec(ctx, "SELECT pg_sleep(600)")
	check(t, serverError(t, err).Code, "57014")
}
