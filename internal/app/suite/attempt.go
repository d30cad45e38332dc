package suite

import (
	"context"
	"os"
	"path/filepath"

	"github.com/jobrun-project/jobrun/internal/store/overlay"
)

// attempt runs a deck or a stream once, on files. It calls guard when its programs' files are exposed, and runs under the result.
type attempt func(files *overlay.FS, guard func() context.Context) error

// inOverlay runs a test of the files in dir. A program that is about to write to a file which was too large to copy
// is stopped, and the test begins again with a copy of that one too.
func (c *Case) inOverlay(ctx context.Context, dir string, keep bool, run attempt) error {
	var copies []string
	for {
		root, err := os.MkdirTemp("", overlay.RootPrefix)
		if err != nil {
			return err
		}
		files, release := overlay.New(root), func() []string { return nil }
		files.CopyAlso(copies)
		*c = Case{Deck: c.Deck}
		err = run(files, func() (guarded context.Context) {
			guarded, release = files.Guard(ctx)
			return guarded
		})
		wanted := release()
		damaged, spared := files.Damaged()
		again := len(wanted) > 0 && len(damaged)+len(spared) == 0 && ctx.Err() == nil
		if keep && !again {
			dir, _ = filepath.Abs(dir) // it has just been read
			c.Kept = files.Mirror(dir)
		} else {
			_ = os.RemoveAll(root) // what stays behind in the temporary folder does no harm
		}
		if !again {
			c.noteDamage(damaged, spared)
			return err
		}
		copies = append(copies, wanted...)
	}
}

func (c *Case) noteDamage(damaged, spared []string) {
	const advice = "too large to copy for every test, so let them reach it through a DD"
	for _, path := range damaged {
		c.fail("your file %s was changed while the programs ran; it is %s", path, advice)
	}
	for _, path := range spared {
		c.fail("the programs write to your file %s, which was kept from them this time; it is %s", path, advice)
	}
}
