//go:build unix

package main

import (
	"bufio"
	"bytes"
	"cmp"
	"fmt"
	"io"
)

const (
	clusterLength = 100
	clusterInput  = "IN = { path = '%s', recfm = 'FB', lrecl = 100 }\n"
	clusterLoad   = "SYSIN.data = '''\n DEFINE CLUSTER(NAME(B.KSDS) KEYS(10 0) RECORDSIZE(100 100))\n REPRO INFILE(IN) OUTDATASET(B.KSDS)\n'''"
)

// appendClusterRecord adds the record of a key, filled with a letter.
func appendClusterRecord(to []byte, key int, fill byte) []byte {
	const keyLength = 10
	to = appendDigits(to, key, keyLength)
	for range clusterLength - keyLength {
		to = append(to, fill)
	}
	return to
}

// changedKeys returns ten keys that are spread over a cluster.
func changedKeys(records int) map[int]bool {
	keys := map[int]bool{}
	for i := range 10 {
		keys[i*(records/10)] = true
	}
	return keys
}

// loadsCluster writes the file "in", and returns the task that loads it.
func loadsCluster(dir *folder, records int) task {
	dir.create("in", func(out *bufio.Writer) {
		for key := range records {
			_, _ = out.Write(appendClusterRecord(out.AvailableBuffer(), key, 'A'))
		}
	})
	return dir.job("load", step("IDCAMS", fmt.Sprintf(clusterInput, "in")+clusterLoad), nil)
}

// unloadsCluster returns the task that reads the cluster, and checks every record.
func unloadsCluster(dir *folder, records int, changed map[int]bool) task {
	check := func(in *bufio.Reader) error {
		got, want := make([]byte, clusterLength), []byte(nil)
		for key := range records {
			fill := byte('A')
			if changed[key] {
				fill = 'B'
			}
			want = appendClusterRecord(want[:0], key, fill)
			if _, err := io.ReadFull(in, got); err != nil || !bytes.Equal(got, want) {
				return cmp.Or(err, fmt.Errorf("the record of key %d is wrong", key))
			}
		}
		return sameBytes(in, bytes.NewReader(nil))
	}
	deck := step("IDCAMS", "OUT = 'out'\nSYSIN.data = ' REPRO INDATASET(B.KSDS) OUTFILE(OUT)'")
	return dir.job("unload", deck, func() error { return dir.read("out", check) }, "out")
}

func changesTenRecords(dir *folder, records int) task {
	dir.keep(loadsCluster(dir, records).do())
	dir.keep(dir.remove("in"))
	changed := changedKeys(records)
	dir.create("ten", func(out *bufio.Writer) {
		for key := range changed {
			_, _ = out.Write(appendClusterRecord(nil, key, 'B'))
		}
	})
	deck := step("IDCAMS", fmt.Sprintf(clusterInput, "ten")+"SYSIN.data = ' REPRO INFILE(IN) OUTDATASET(B.KSDS) REPLACE'")
	change := dir.job("change", deck, unloadsCluster(dir, records, changed).do)
	change.repeat = 20
	return change
}

func vsamContests(megabytes int) []contest {
	records := megabytes * 10_000
	size := amount{records, "records"}
	return []contest{{
		work: "VSAM: load a KSDS", size: size, peerName: "`cp`",
		prepare: func(dir *folder) (task, task) {
			load := loadsCluster(dir, records*dir.copies)
			load.check, load.leaves = unloadsCluster(dir, records*dir.copies, nil).do, []string{"catalog"}
			return load, dir.cp("in")
		},
	}, {
		work: "VSAM: read a KSDS in key order", size: size, peerName: "`cp`",
		prepare: func(dir *folder) (task, task) {
			dir.keep(loadsCluster(dir, records*dir.copies).do())
			return unloadsCluster(dir, records*dir.copies, nil), dir.cp("in")
		},
	}, {
		work: "VSAM: 20 jobs that each change 10 records", size: size, peerName: "the same in 1,000",
		prepare: func(dir *folder) (task, task) {
			return changesTenRecords(dir, records*dir.copies), changesTenRecords(dir.sub("small", 1), 1000)
		},
	}}
}
