package main

import (
	"cmp"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/jobrun-project/jobrun/internal/records/profile"
	"github.com/jobrun-project/jobrun/internal/ui/report"
)

type profileFlags struct {
	dataFlags
	json   bool
	report string
}

func newProfileCommand() *cobra.Command {
	var f profileFlags
	command := &cobra.Command{
		Use:   "profile FILE|DSN",
		Short: "Say what each field holds: empty and invalid values, ranges, sums and the commonest values",
		Example: `  jobrun profile acct.dat --copybook ACCOUNT.cpy
  jobrun profile TEST.EMPL.COMP --report empl.html`,
		Args: takes(1, 1),
		RunE: func(command *cobra.Command, args []string) error {
			if err := cmp.Or(clearPage(f.report), f.load(command)); err != nil {
				return err
			}
			return reportUnreadable(command, f.with(command, args[0], func(d *data) error { return f.show(command, d) }))
		},
	}
	f.register(command)
	command.Flags().StringVar(&f.adabas.mapping, "mapping", "", "a `FILE` that says which Adabas fields are dates, redefined or left out, as the DD MAPPING does")
	command.Flags().BoolVar(&f.json, "json", false, "print the profile as one JSON object")
	command.Flags().StringVar(&f.report, "report", "", "also write the profile as a page with charts to `FILE.html`")
	return command
}

func (f *profileFlags) show(command *cobra.Command, d *data) error {
	dataset, err := d.dataset()
	if err := cmp.Or(f.checkUsed(d.layout), err); err != nil {
		return err
	}
	p, err := profile.Take(command.Context(), dataset)
	if err != nil {
		return unreadableError{d.name, err}
	}
	if f.json {
		err = printJSON(command.OutOrStdout(), p)
	} else {
		_, err = fmt.Fprint(command.OutOrStdout(), p)
	}
	if err == nil && f.report != "" {
		var page []byte
		if page, err = report.ProfileHTML(d.name, p, versionText()); err == nil {
			err = writeFile(f.report, page)
		}
	}
	if err == nil && p.Misfits > 0 && p.Misfits == p.Records {
		return unreadableError{d.name, fmt.Errorf("no record fits the layout; %s", p.FirstMisfit)}
	}
	return err
}
