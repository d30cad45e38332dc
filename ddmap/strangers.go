package ddmap

import (
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/afero"

	"github.com/jobrun-project/jobrun/internal/store/origin"
	"github.com/jobrun-project/jobrun/internal/store/runs"
)

// A command may leave files that no DD names, and the next run of it may read them. They are found by listing the
// deck's folder before the job and after it.

// mostListed bounds that work, since a deck may lie in any folder.
const mostListed = 2000

// listing holds paths below the deck's folder. It is true for a folder whose entries are all there.
type listing map[string]bool

// listFolder goes breadth first. It leaves out hidden names, the catalog and the spool.
func (j *Job) listFolder(file func(path string)) listing {
	if _, onDisk := j.options.FS.(*afero.OsFs); !onDisk {
		return nil
	}
	own := map[string]bool{j.fs.Target(j.options.Catalog): true, j.fs.Target(filepath.Dir(j.options.Work)): true}
	listed, root := listing{}, j.fs.Target(j.options.Deck.Dir)
	for folders := []string{"."}; len(folders) > 0; folders = folders[1:] {
		entries, complete := readAtMost(filepath.Join(root, folders[0]), mostListed-len(listed))
		listed[folders[0]] = complete
		for _, entry := range entries {
			path := filepath.Join(folders[0], entry.Name())
			listed[path] = false
			switch {
			case strings.HasPrefix(entry.Name(), "."):
			case entry.Type().IsRegular():
				file(path)
			case entry.IsDir() && !own[filepath.Join(root, path)]:
				folders = append(folders, path)
			}
		}
	}
	return listed
}

func readAtMost(folder string, most int) (entries []os.DirEntry, complete bool) {
	if most <= 0 {
		return nil, false
	}
	opened, err := os.Open(folder)
	if err != nil {
		return nil, false
	}
	defer func() { _ = opened.Close() }()
	entries, _ = opened.ReadDir(most) // an empty folder gives io.EOF
	return entries, len(entries) < most
}

// lacked reports whether a path was certainly not there.
func (l listing) lacked(path string) bool {
	if _, there := l[path]; there || path == "." {
		return false
	}
	return l[filepath.Dir(path)] || l.lacked(filepath.Dir(path))
}

// noteStrangers records the files that have appeared in the deck's folder, and that no job has claimed.
func (j *Job) noteStrangers() {
	if j.left.listed == nil {
		return
	}
	j.listFolder(func(path string) {
		product := runs.Product{Kind: runs.Path, Name: path}
		if _, noted := j.left.whole[product]; !noted && j.left.listed.lacked(path) && !origin.OfFile(j.fileAt(path).path).Known() {
			product.Whole = true
			j.noteProduct(product, false)
		}
	})
}
