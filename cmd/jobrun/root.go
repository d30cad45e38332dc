package main

import (
	"runtime/debug"

	"github.com/spf13/cobra"
)

// version is set by the Makefile.
var version string

func newRootCommand() *cobra.Command {
	root := newRunCommand()
	root.AddCommand(
		newCatalogCommand(),
		newCheckCommand(),
		newDiffCommand(),
		newDumpCommand(),
		newImportCommand(),
		newInitCommand(),
		newInspectCommand(),
		newLayoutCommand(),
		newProfileCommand(),
		newSchemaCommand(),
		newSpoolCommand(),
		newSummaryCommand(),
		newTestCommand(),
	)
	root.SetHelpCommand(newHelpCommand())
	root.Version = versionText()
	root.SetVersionTemplate("jobrun {{.Version}}\n")
	root.SilenceErrors, root.SilenceUsage = true, true
	return root
}

func versionText() string {
	if info, ok := debug.ReadBuildInfo(); ok && version == "" {
		return info.Main.Version
	}
	return version
}
