// Package amaterse packs a dataset with TERSE, and unpacks a dataset or a library.
package amaterse

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/jobrun-project/jobrun/internal/step/host"
	"github.com/jobrun-project/jobrun/internal/step/ibmutil"
	"github.com/jobrun-project/jobrun/internal/step/library"
	"github.com/jobrun-project/jobrun/internal/text/words"
	"github.com/jobrun-project/jobrun/recfm"
	"github.com/jobrun-project/jobrun/utilities"
)

const (
	report       = "SYSPRINT"
	rcFailed     = 16
	packedLength = 1024
)

// Program is AMATERSE, and its older form TRSMAIN, whose DDs are INFILE and OUTFILE.
type Program struct{}

// Describe tells jobrun of the program. Its result may change between releases.
func (Program) Describe() host.Description {
	return host.Description{
		Names: []string{"AMATERSE", "TRSMAIN"}, Page: "programs/amaterse.md",
		Summary: "packs and unpacks TERSE files",
		Plan: func(s host.Setting) *host.Plan {
			in, out := ddNames(s.DDs)
			return host.NewPlan().Reads(in).Writes(out, report)
		},
	}
}

func ddNames(dds host.DDs) (in, out string) {
	if dds.Has("INFILE") || dds.Has("OUTFILE") && !dds.Has("SYSUT2") {
		return "INFILE", "OUTFILE"
	}
	return "SYSUT1", "SYSUT2"
}

func operation(step *utilities.Step) string { return strings.ToUpper(strings.TrimSpace(step.Parm)) }

// Check finds a wrong parm and missing DDs.
func (Program) Check(_ context.Context, step *utilities.Step) error {
	if op := operation(step); op != "PACK" && op != "SPACK" && op != "UNPACK" {
		return fmt.Errorf("AMATERSE needs the parm PACK, SPACK or UNPACK, and has %q", step.Parm)
	}
	in, out := ddNames(step)
	return ibmutil.Require(step, in, out)
}

// Run returns 0, or fails with 16.
func (p Program) Run(ctx context.Context, step *utilities.Step) (int, error) {
	s, err := library.Of(step)
	if err = cmp.Or(err, p.Check(ctx, step)); err == nil {
		work := pack
		if operation(step) == "UNPACK" {
			work = unpack
		}
		in, out := ddNames(step)
		err = work(s, in, out)
	}
	if err != nil {
		return ibmutil.Fail(ctx, step, report, rcFailed, err)
	}
	return 0, nil
}

func unpack(s library.Step, in, out string) error {
	packed, err := s.Unpack(in, recfm.Terse)
	if err != nil {
		return err
	}
	count, err := s.Restore(packed, out)
	if err = cmp.Or(err, packed.Close()); err != nil {
		return err
	}
	unit := "record"
	if packed.Library {
		unit = "member"
	}
	if count == 0 {
		s.Warnf("DD %s holds no data; SPACK also writes that for a dataset of one byte", in)
	}
	fmt.Fprintf(s.Report(report), "UNPACK COMPLETE: %s, %s\n", words.Count(count, unit), packed.DCB())
	return nil
}

func pack(s library.Step, from, to string) error {
	if ibmutil.Describe(s.Step, from).Kind == host.Library {
		return fmt.Errorf("DD %s is a library, and jobrun packs only sequential datasets; unload it with IEBCOPY, and pack that", from)
	}
	if operation(s.Step) == "SPACK" {
		s.Warnf("SPACK is written as PACK: the file unpacks to the same records, but its bytes are not those that z/OS would write")
	}
	in, err := s.Open(from, recfm.DCB{})
	if err != nil {
		return err
	}
	host.SkipPageCheck(in)
	if format := in.DCB().Format; format.Control() != 0 {
		s.Warnf("%s has RECFM=%s, and the packed file does not say that column 1 is carriage control; give that RECFM again when you unpack it", in, format)
	}
	cut := new(cutter)
	packer := recfm.NewWriter(cut, recfm.Options{Framing: recfm.Terse, DCB: in.DCB()})
	if _, err := packer.DCB(); err != nil {
		return fmt.Errorf("%s: %w", in, err)
	}
	if cut.out, err = s.Step.Create(to, host.OutputSpec{DCB: recfm.DCB{Format: recfm.FB, LRECL: packedLength}, Encoding: in.Encoding()}); err != nil {
		return err
	}
	var batch recfm.Batch
	var records int64
	for err = in.ReadBatch(&batch); err == nil; err = in.ReadBatch(&batch) {
		if err := packer.WriteBatch(&batch); err != nil {
			return fmt.Errorf("%s: %w", in, err)
		}
		records += int64(batch.Len())
	}
	if !errors.Is(err, io.EOF) {
		return err
	}
	if err := cmp.Or(packer.Close(), cut.out.Close(), in.Close()); err != nil {
		return err
	}
	fmt.Fprintf(s.Report(report), "PACK COMPLETE: %s, %s\n", words.Count(records, "record"), in.DCB())
	return nil
}

// cutter writes bytes as records of packedLength, of which TERSE data fills a whole number.
type cutter struct {
	out  host.Output
	rest []byte
}

func (c *cutter) Write(p []byte) (int, error) {
	for c.rest = append(c.rest, p...); len(c.rest) >= packedLength; c.rest = c.rest[packedLength:] {
		if err := c.out.Write(c.rest[:packedLength]); err != nil {
			return 0, err
		}
	}
	return len(p), nil
}
