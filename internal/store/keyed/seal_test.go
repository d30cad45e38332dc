package keyed

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/jobrun-project/jobrun/internal/step/host"
)

// bbolt would follow such a branch until the stack overflowed, which no recover catches.
func TestSealRefusesABranchThatLeadsToItself(t *testing.T) {
	path := filepath.Join(t.TempDir(), "store")
	store, err := openStore(t, path, benchSphere, true)
	check(t, err)
	cursor, err := store.Cursor("B", host.KeyedSpec{Mode: host.KeyedLoad})
	for i := 0; err == nil && i < 1000; i++ {
		_, err = cursor.Append(fmt.Appendf(nil, "%010d%90d", i, i))
	}
	check(t, errors.Join(err, store.Close()))
	store, err = openStore(t, path, benchSphere, false)
	check(t, err)
	root := uint64(store.tx.Bucket([]byte(recordsName)).RootPage())
	check(t, store.Close())

	file, err := os.ReadFile(path)
	check(t, err)
	_, err = Seal(bytes.NewReader(file), int64(len(file)))
	check(t, err)
	binary.NativeEndian.PutUint64(slices.Collect(elements(file[root*pageSize:]))[2][branchChild:], root)
	if _, err := Seal(bytes.NewReader(file), int64(len(file))); !errors.Is(err, ErrDamaged) {
		t.Errorf("got %v", err)
	}
}
