//go:build unix

package main

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"strconv"
	"syscall"
	"time"
)

// task is a process to time.
type task struct {
	dir     *folder
	command []string
	// repeat is how often it starts in one run, for a process too short to time alone.
	repeat int
	// leaves names all that it writes, which is removed after each run.
	leaves []string
	// check is called after the first run.
	check func() error
}

// do runs a task whose time does not matter.
func (t task) do() error {
	_, _, err := t.time()
	return err
}

func (t task) time() (seconds, peakMiB float64, err error) {
	self, err := os.Executable()
	if err != nil {
		return 0, 0, err
	}
	var messages bytes.Buffer
	launcher := exec.Command(self, append([]string{launchFlag, strconv.Itoa(max(t.repeat, 1))}, t.command...)...)
	launcher.Dir, launcher.Stderr = t.dir.root, &messages
	launcher.Env = append(os.Environ(), "LC_ALL=C", "TMPDIR="+t.dir.root)
	figures, err := launcher.Output()
	if err != nil {
		return 0, 0, fmt.Errorf("%v: %w\n%s", t.command, err, &messages)
	}
	if _, err = fmt.Sscan(string(figures), &seconds, &peakMiB); err == nil && t.check != nil {
		err = t.check()
	}
	return seconds, peakMiB, errors.Join(err, t.dir.remove(t.leaves...))
}

const launchFlag = "-launch"

// launch runs a command and prints its time and peak memory. It is a process of its own
// because a child's peak starts at the size of its parent.
func launch(args []string) (status int) {
	repeat, _ := strconv.Atoi(args[0])
	var peak float64
	began := time.Now()
	for range repeat {
		command := exec.Command(args[1], args[2:]...)
		command.Stdout, command.Stderr = os.Stderr, os.Stderr
		if err := command.Run(); err != nil {
			fmt.Fprintln(os.Stderr, err)
			return 1
		}
		peak = max(peak, float64(command.ProcessState.SysUsage().(*syscall.Rusage).Maxrss)/1024)
	}
	if runtime.GOOS == "darwin" { // it counts bytes, not KiB
		peak /= 1024
	}
	fmt.Println(time.Since(began).Seconds(), peak)
	return 0
}
