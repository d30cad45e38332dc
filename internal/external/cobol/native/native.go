// Package native holds the C code that runs beside a COBOL program, and says how that program's memory is laid out.
package native

import "embed"

//go:embed c
var files embed.FS

// Header returns the declarations that a module needs.
func Header() string { return read("zos.h") }

// Driver returns the source of the executable that loads and runs modules. Each file uses those before it.
func Driver() (source string) {
	for _, name := range []string{
		"base.c", "zos.h", "channel.c", "baddata.c", "number.c", "exact.c", "expression.c", "arithmetic.c", "move.c", "compare.c", "function.c",
		"text.c", "feedback.c", "files.c", "sort.c", "driver.c",
	} {
		source += "#line 1 \"" + name + "\"\n" + read(name)
	}
	return source
}

func read(name string) string {
	text, _ := files.ReadFile("c/" + name) // it is embedded
	return string(text)
}
