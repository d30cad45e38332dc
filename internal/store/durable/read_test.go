package durable_test

import (
	"io"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spf13/afero"

	"github.com/jobrun-project/jobrun/internal/store/durable"
)

func TestAFileThatIsCutWhileItIsReadHasNoCleanEnd(t *testing.T) {
	const text = "0123456789"
	for system, fs := range map[string]afero.Fs{"disk": afero.NewOsFs(), "memory": afero.NewMemMapFs()} {
		for name, size := range map[string]int{"emptied": 0, "one byte less": len(text) - 1, "unchanged": len(text), "longer": len(text) + 1} {
			t.Run(system+"/"+name, func(t *testing.T) {
				file, err := fs.Create(filepath.Join(t.TempDir(), "data"))
				if err != nil {
					t.Fatal(err)
				}
				defer func() { _ = file.Close() }()
				if _, err := file.WriteString(text); err != nil {
					t.Fatal(err)
				}
				from := durable.ReaderAt(file)
				if err := file.Truncate(int64(size)); err != nil {
					t.Fatal(err)
				}
				got, err := io.ReadAll(io.NewSectionReader(from, 0, 100))
				if cut := size < len(text); cut != (err != nil) || cut && !strings.Contains(err.Error(), "became shorter") || len(got) != size {
					t.Errorf("got %q, %v", got, err)
				}
			})
		}
	}
}
