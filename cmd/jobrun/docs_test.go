package main

import (
	"cmp"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/BurntSushi/toml"
	"github.com/spf13/afero"

	"github.com/jobrun-project/jobrun/docs"
	"github.com/jobrun-project/jobrun/internal/dev/corpus"
	"github.com/jobrun-project/jobrun/jobs"
)

// TestDocs follows each page of the manual from top to bottom, in a new folder, which gets the examples if a command names them.
// The first line of a fenced block says what is done with it:
//
//	LANGUAGE file=NAME   is written to that file
//	console              each "$ " line is run by sh, and must print the lines shown, in order, among others;
//	                     only times, dates and spacing may differ. It must succeed, or with exit=N end with that code.
//	toml                 must be TOML, and if it has a [[step]], a deck that loads
//
// A page with <!-- needs PROGRAM PACKAGE --> is skipped from there on without that program.
// After <!-- needs psql postgresql -->, $DB is the connection string of an empty schema.
func TestDocs(t *testing.T) {
	for _, path := range pagesIn(t, checkout, "README.md", "docs/*.md", "docs/*/*.md") {
		t.Run(filepath.Base(path), func(t *testing.T) {
			t.Parallel()
			text := readText(t, path)
			checkLinks(t, path, pageParts.ReplaceAllString(text, ""))
			followPage(t, text, checkout, os.Environ())
		})
	}
}

const checkout = "../.."

var pageParts = regexp.MustCompile("(?ms)^```([^\n]*)\n(.*?)^```$|<!-- needs (\\S+) (\\S+) -->")

func pagesIn(t *testing.T, dir string, patterns ...string) (pages []string) {
	t.Helper()
	for _, pattern := range patterns {
		found, err := filepath.Glob(filepath.Join(dir, pattern))
		if err != nil || len(found) == 0 {
			t.Fatalf("no page is %s: %v", pattern, err)
		}
		pages = append(pages, found...)
	}
	return pages
}

// followPage does what a page shows, with the examples that lie in home.
func followPage(t *testing.T, text, home string, env []string) {
	reader := &docReader{t: t, dir: t.TempDir(), env: env}
	if regexp.MustCompile(`(?m)^\$ .*examples`).MatchString(text) {
		copyExamples(t, home, reader.dir)
	}
	for _, part := range pageParts.FindAllStringSubmatch(text, -1) {
		switch part[3] {
		case "":
			reader.follow(part[1], part[2])
		case "psql":
			reader.env = append(slices.Clip(env), "DB="+corpus.Postgres(t))
		default:
			corpus.Tool(t, part[3], part[4])
		}
	}
}

func readText(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return strings.ReplaceAll(string(data), "\r\n", "\n")
}

func checkLinks(t *testing.T, page, prose string) {
	for _, link := range regexp.MustCompile(`\]\(([^):#]*)(?:#([^)]*))?\)`).FindAllStringSubmatch(prose, -1) {
		target := filepath.Join(filepath.Dir(page), cmp.Or(link[1], filepath.Base(page)))
		if _, err := os.Stat(target); err != nil {
			t.Errorf("broken link: %v", err)
		} else if link[2] != "" && !slices.Contains(anchors(readText(t, target)), link[2]) {
			t.Errorf("broken link: %s has no heading for #%s", target, link[2])
		}
	}
}

// anchors returns the names that GitHub gives to a page's headings.
func anchors(text string) (names []string) {
	punctuation := regexp.MustCompile(`[^\w -]`)
	for _, heading := range regexp.MustCompile(`(?m)^#+ (.*)`).FindAllStringSubmatch(text, -1) {
		names = append(names, strings.ReplaceAll(punctuation.ReplaceAllString(strings.ToLower(heading[1]), ""), " ", "-"))
	}
	return names
}

func TestTheREADMELeadsToEveryPage(t *testing.T) {
	readme := readText(t, "../../README.md")
	err := fs.WalkDir(docs.Pages, ".", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() && !strings.Contains(readme, "(docs/"+path+")") {
			t.Errorf("the README does not link to docs/%s", path)
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
}

type docReader struct {
	t   *testing.T
	dir string // where the reader has got to
	env []string
}

func (r *docReader) follow(heading, body string) {
	language, option, _ := strings.Cut(heading, " ")
	file, isFile := strings.CutPrefix(option, "file=")
	var err error
	switch {
	case isFile:
		err = writeFile(filepath.Join(r.dir, file), []byte(body))
	case language == "console":
		for _, exchange := range strings.Split("\n"+strings.ReplaceAll(body, "\\\n", ""), "\n$ ")[1:] {
			command, shown, _ := strings.Cut(exchange, "\n")
			r.run(command, shown, cmp.Or(strings.TrimPrefix(option, "exit="), "0"))
		}
	case language == "toml" && strings.Contains(body, "[[step]]"):
		files := afero.NewMemMapFs()
		if err = afero.WriteFile(files, "deck.toml", []byte(body), 0o666); err == nil {
			_, err = jobs.Load(files, "deck.toml", jobs.Options{LookupEnv: func(name string) (string, bool) { return name, true }})
		}
	case language == "toml":
		_, err = toml.Decode(body, &struct{}{})
	}
	if err != nil {
		r.t.Errorf("%v, in:\n%s", err, body)
	}
}

func (r *docReader) run(command, shown, exit string) {
	if folder, ok := strings.CutPrefix(command, "cd "); ok {
		r.dir = filepath.Join(r.dir, folder)
		return
	}
	shell := exec.Command(corpus.Tool(r.t, "sh", "dash"), "-c", strings.Replace(command, "go run ./cmd/jobrun", "jobrun", 1))
	shell.Dir, shell.Env = r.dir, r.env
	output, _ := shell.CombinedOutput() // the exit code says it
	if code := strconv.Itoa(shell.ProcessState.ExitCode()); code != exit {
		r.t.Fatalf("$ %s\nended with %s, not %s:\n%s", command, code, exit, output)
	}
	printed := strings.Split(string(output), "\n")
	for line := range strings.Lines(strings.TrimSpace(shown)) {
		at := slices.IndexFunc(printed, func(got string) bool { return steady(got) == steady(line) })
		if at < 0 {
			r.t.Fatalf("$ %s\ndid not print %q:\n%s", command, line, output)
		}
		printed = printed[at+1:]
	}
}

// times matches a duration, and a date that ends a line of a listing.
var times = regexp.MustCompile(`\d+\.\d\ds|\dm\d\ds|  \d{4}-\d\d-\d\d$`)

// steady takes from a line what differs between two runs.
func steady(line string) string {
	return strings.Join(strings.Fields(times.ReplaceAllString(strings.TrimSpace(line), " TIME")), " ")
}
