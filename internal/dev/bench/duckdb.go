//go:build unix

package main

import (
	"cmp"
	"fmt"
	"os"
	"os/exec"
	"sync"
)

// duckDB finds the program that $DUCKDB names, or else duckdb on the PATH.
var duckDB = sync.OnceValues(func() (path string, found bool) {
	path, err := exec.LookPath(cmp.Or(os.Getenv("DUCKDB"), "duckdb"))
	if err != nil {
		fmt.Fprintln(os.Stderr, "bench: DuckDB is not on the PATH or in $DUCKDB, so its rows are left out")
	}
	return path, err == nil
})
