package main

import (
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/jobrun-project/jobrun/internal/dev/corpus"
)

// examiner loads each page in a frame of each width, since the pages themselves run no script, and writes what it finds.
const examiner = `<!DOCTYPE html><body><pre id="found"></pre><script>
function examine(frame, label, wanted) {
  const page = frame.contentDocument, width = page.documentElement.clientWidth, faults = [];
  const verdict = page.querySelector(".verdict");
  if (verdict.getBoundingClientRect().top > 200) faults.push("the verdict is not first");
  for (const text of wanted) if (!verdict.innerText.includes(text)) faults.push("the verdict lacks " + text);
  if (page.querySelector(".log[open]") || !page.querySelector(".log")) faults.push("the logs are not folded");
  if (page.documentElement.scrollHeight > 9000) faults.push("it is " + page.documentElement.scrollHeight + " pixels long");
  if (frame.contentWindow.performance.getEntriesByType("resource").length) faults.push("it loads another file");
  for (const link of page.querySelectorAll("a[href]")) if (!page.getElementById(link.getAttribute("href").slice(1))) faults.push("a link leads nowhere");
  for (const fold of [...page.querySelectorAll("details")].slice(0, 40)) fold.open = true;
  if (page.documentElement.scrollWidth > width) faults.push("it is " + page.documentElement.scrollWidth + " pixels wide");
  for (const part of [...page.querySelectorAll("td, li, pre, a, .step text")].slice(0, 3000)) {
    const box = part.getBoundingClientRect();
    if (part.textContent && box.width && (box.height < 11 || box.right > width)) faults.push("small or cut off: " + part.textContent.slice(0, 30));
  }
  found.textContent += "[" + label + ": " + ([...new Set(faults)].slice(0, 5).join("; ") || "fine") + "]\n";
}
for (const [name, ...wanted] of [%s]) for (const width of [390, 1100]) {
  const frame = document.createElement("iframe");
  frame.width = width, frame.height = 800, frame.src = name;
  frame.onload = () => examine(frame, name + " at " + width, wanted);
  document.body.append(frame);
}
</script>`

// examinePages has Chromium check pages in dir. Each is a file, followed by what its verdict must show.
func examinePages(t *testing.T, dir string, pages ...[]string) {
	t.Helper()
	chromium := corpus.Tool(t, "chromium", "chromium")
	var list []string
	for _, page := range pages {
		list = append(list, `["`+strings.Join(page, `", "`)+`"]`)
	}
	writeText(t, filepath.Join(dir, "index.html"), fmt.Sprintf(examiner, strings.Join(list, ", ")))
	server := httptest.NewServer(http.FileServer(http.Dir(dir)))
	defer server.Close()
	flags := strings.Fields("--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update --disable-sync --dump-dom")
	if os.Geteuid() == 0 {
		flags = append(flags, "--no-sandbox") // Chromium refuses to run as root otherwise
	}
	ctx, cancel := context.WithTimeout(t.Context(), 5*time.Minute)
	defer cancel()
	dom, err := exec.CommandContext(ctx, chromium, slices.Concat(flags, []string{"--user-data-dir=" + t.TempDir(), server.URL})...).Output()
	if err != nil {
		t.Fatal(err)
	}
	found := regexp.MustCompile(`\[\S+ at \d+: .*\]`).FindAllString(string(dom), -1)
	if len(found) != 2*len(pages) || slices.ContainsFunc(found, func(line string) bool { return !strings.HasSuffix(line, ": fine]") }) {
		t.Errorf("of %d pages at two widths, Chromium found:\n%s", len(pages), strings.Join(found, "\n"))
	}
}

func writeText(t *testing.T, path, text string) {
	t.Helper()
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
}

func wantExit(t *testing.T, dir string, want int, args ...string) {
	t.Helper()
	if output, code := jobrunIn(dir, []string{"XDG_CACHE_HOME=" + filepath.Join(dir, ".cache")}, args...); code != want {
		t.Fatalf("jobrun %s ended with %d, want %d:\n%s", args, code, want, output)
	}
}

func TestThePagesOfAJobAndOf500(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	copyExamples(t, checkout, dir)
	wantExit(t, dir, 0, "examples/rehearsal/deck.toml", "--report", "job.html")

	rows := "N,FROM\n"
	for n := 1; n <= 500; n++ {
		rows += fmt.Sprintf("%d,%d\n", n, n/2)
	}
	writeText(t, filepath.Join(dir, "rows.csv"), rows)
	writeText(t, filepath.Join(dir, "copy.jcl"), "//A EXEC PGM=SITE\n//IN DD DSN=LONGNAME.OFATREE.OFFIVE.HUNDRED.JOBS.D&FROM,DISP=SHR\n"+
		"//OUT DD DSN=LONGNAME.OFATREE.OFFIVE.HUNDRED.JOBS.D&N,DISP=(NEW,CATLG)\n")
	writeText(t, filepath.Join(dir, "long.toml"), `programs.SITE.rc = 0
dataset = [{ dsn = "LONGNAME.OFATREE.OFFIVE.HUNDRED.JOBS.D0", path = "rows.csv", framing = "text" }]
job = [{ path = "copy.jcl", each = "rows.csv" }]`)
	wantExit(t, dir, 0, "long.toml", "-j", "8", "--report", "long.html")
	examinePages(t, dir, []string{"job.html", "Ended well, with reservations", "Rejected records"}, []string{"long.html", "500 of 500 jobs passed", "Stand-ins (500)"})
}

func TestTheLedgerReconcilesAndItsPageNamesAPlantedDifference(t *testing.T) {
	t.Parallel()
	corpus.Tool(t, "cobc", "gnucobol3")
	dir := t.TempDir()
	copyExamples(t, checkout, dir)
	dir = filepath.Join(dir, "examples", "ledger")
	wantExit(t, dir, 0, "night.toml", "--report", "same.html")

	// The second account's balance is packed in bytes 33 to 38 of 40. This makes -1888.64 of -1888.74.
	closing := filepath.Join(dir, "data", "CLOSING.ebc")
	records := []byte(readText(t, closing))
	records[40+36] ^= 1
	writeText(t, closing, string(records))
	wantExit(t, dir, 251, "night.toml", "--catalog", "second", "--report", "planted.html")

	// With the file put back the night would pass, but no longer for the program as it is now.
	records[40+36] ^= 1
	writeText(t, closing, string(records))
	source := filepath.Join(dir, "cbl", "POST.cbl")
	writeText(t, source, readText(t, source)+"      * A change.\n")
	if output, code := jobrunIn(dir, nil, "night.toml", "--catalog", "second", "--resume"); code != 252 || !strings.Contains(output, "cbl/POST.cbl has changed since job POST passed") {
		t.Errorf("--resume ended with %d:\n%s", code, output)
	}
	examinePages(t, dir, []string{"same.html", "Passed", "3 of 3 jobs passed"},
		[]string{"planted.html", "Failed", `ACCOUNT-ID = \"SALES\"`, "ACCOUNT-BALANCE: expected -1888.64, actual -1888.74"})
}
