//go:build installed

package main

import (
	"path/filepath"
	"testing"
)

// TestInstalledGuides follows the guides that the Debian package has installed, with nothing of the checkout in reach.
// .ci/dist installs the package and runs it.
func TestInstalledGuides(t *testing.T) {
	const home = "/usr/share/doc/jobrun"
	for _, path := range pagesIn(t, home, "docs/start/*.md", "docs/guides/*.md") {
		t.Run(filepath.Base(path), func(t *testing.T) {
			t.Parallel()
			followPage(t, readText(t, path), home, []string{"PATH=/usr/bin:/bin", "HOME=" + t.TempDir()})
		})
	}
}
