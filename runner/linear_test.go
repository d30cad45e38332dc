package runner_test

import (
	"bytes"
	"errors"
	"fmt"
	"runtime"
	"strings"
	"testing"

	"github.com/spf13/afero"

	"github.com/jobrun-project/jobrun/jobs"
	"github.com/jobrun-project/jobrun/runner"
)

// Allocations stand for work here, since they do not depend on the machine.
func TestCheckIsLinear(t *testing.T) {
	const first = "[[step]]\nname = 'A'\npgm = 'MINE'\n"
	for _, test := range []struct{ name, head, each, tail string }{
		{"steps", "", "[[step]]\nname = 'S%[1]d'\npgm = 'SORT'\ndd.SYSIN = 'cards'\ndd.SORTIN.data = 'X'\ndd.SORTOUT = 'out%[1]d'\n", ""},
		{"parts", first + "dd.IN = [", "'cards', # %d\n", "]"},
		{"missing files", first, "dd.D%[1]d = { path = 'absent%[1]d', disp = 'OLD' }\n", ""},
		{"models", first, "dd.D%[1]d = { dsn = 'NEW.D%[1]d', disp = 'NEW,CATLG', like = 'NEW.D0' }\n", ""},
		{"names", "[[step]]\nname = 'A'\npgm = 'IDCAMS'\ndd.SYSIN.data = '''\n DELETE ( -\n", " OLD.D%d -\n", " )\n'''"},
	} {
		t.Run(test.name, func(t *testing.T) {
			allocated := func(count int) uint64 {
				text := []byte(test.head)
				for i := range count {
					text = fmt.Appendf(text, test.each, i)
				}
				files := afero.NewMemMapFs()
				err := errors.Join(afero.WriteFile(files, "deck.toml", append(text, test.tail...), 0o666), afero.WriteFile(files, "cards", []byte(" OPTION COPY"), 0o666))
				deck, loadErr := jobs.Load(files, "deck.toml", jobs.Options{})
				if err = errors.Join(err, loadErr); err != nil {
					t.Fatal(err)
				}
				var before, after runtime.MemStats
				runtime.ReadMemStats(&before)
				runner.Check(t.Context(), deck, runner.Options{FS: files, Programs: writesThen(nil)})
				runtime.ReadMemStats(&after)
				return after.TotalAlloc - before.TotalAlloc
			}
			if few, many := allocated(100), allocated(1000); many > 20*few {
				t.Errorf("100 take %d bytes, and 1,000 take %d", few, many)
			}
		})
	}
}

// Before a step starts, its timeout does not run, so the work done for it then must not grow with its cards.
func TestATimeoutCoversTheReadingOfManyCards(t *testing.T) {
	const deck = "[[step]]\nname = 'A'\npgm = 'IDCAMS'\ntimeout = '1ns'\ndd.SYSIN = 'cards'\n"
	cards := " DELETE ( -\n" + strings.Repeat("   PAYROLL.HISTORY.OLD -\n", 40000) + " )\n"
	files := afero.NewMemMapFs()
	err := errors.Join(afero.WriteFile(files, "deck.toml", []byte(deck), 0o666), afero.WriteFile(files, "cards", []byte(cards), 0o666))
	loaded, loadErr := jobs.Load(files, "deck.toml", jobs.Options{})
	if err = errors.Join(err, loadErr); err != nil {
		t.Fatal(err)
	}
	var before, atStart runtime.MemStats
	runtime.ReadMemStats(&before)
	noteStart := writerFunc(func(event []byte) {
		if bytes.Contains(event, []byte("step_started")) {
			runtime.ReadMemStats(&atStart)
		}
	})
	result, err := runner.Run(t.Context(), loaded, runner.Options{FS: files, Events: noteStart})
	if err != nil || result.Abend != "S322" {
		t.Fatalf("the job ended with %s, %v", result.Summary(), err)
	}
	if spent := atStart.TotalAlloc - before.TotalAlloc; spent > uint64(len(cards)) {
		t.Errorf("%d bytes were allocated before the step, for %d bytes of cards", spent, len(cards))
	}
}

type writerFunc func([]byte)

func (f writerFunc) Write(p []byte) (int, error) {
	f(p)
	return len(p), nil
}
