package corpus

import (
	"cmp"
	"os"
	"os/exec"
	"testing"
)

// DuckDB returns the path of its command-line program.
func DuckDB(t testing.TB) string {
	t.Helper()
	path, err := exec.LookPath(cmp.Or(os.Getenv("DUCKDB"), "duckdb"))
	if err != nil {
		Skip(t, "duckdb is not on the PATH or in DUCKDB; conda-forge has it in duckdb-cli")
	}
	return path
}
