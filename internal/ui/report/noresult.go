package report

import "bytes"

// NoResultHTML returns the page that takes the place of an earlier one while there is no result to show.
func NoResultHTML(why string) ([]byte, error) { return render("noresult.html", why) }

// IsPage reports whether a file begins as the pages of this package do.
func IsPage(head []byte) bool {
	return bytes.HasPrefix(head, []byte("<!DOCTYPE html>")) && bytes.Contains(head, []byte(`content="default-src 'none'; style-src 'unsafe-inline'"`))
}
