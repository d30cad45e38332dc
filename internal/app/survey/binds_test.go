package survey

import (
	"os"
	"strings"
	"testing"
)

func TestAProgramThatTheJobBindsIsNotLacking(t *testing.T) {
	const compile = "//J JOB\n//A EXEC IGYWCLG\n//COBOL.SYSIN DD *\n       PROGRAM-ID. HELLO.\n"
	for name, c := range map[string]struct{ job, lacks string }{
		"the GO step of IGYWCLG": {compile, ""},
		"another program":        {compile + "//B EXEC PGM=ABSENT\n", "It lacks the program ABSENT."},
	} {
		t.Run(name, func(t *testing.T) {
			t.Chdir(t.TempDir())
			if err := os.WriteFile("hello.jcl", []byte(c.job), 0o666); err != nil {
				t.Fatal(err)
			}
			draft, err := From(t.Context(), ".")
			if err != nil {
				t.Fatal(err)
			}
			if !strings.Contains(draft.Text, "hello.jcl") || !strings.Contains(draft.Text, c.lacks) || c.lacks == "" && strings.Contains(draft.Text, "lacks") {
				t.Errorf("want %q in\n%s", c.lacks, draft.Text)
			}
		})
	}
}
