//go:build unix

package main

import (
	"fmt"
	"strings"
)

func nightContests(megabytes int) []contest {
	jobs := megabytes * 5 // by default a tenth of the most that a stream may have
	return []contest{
		{work: "Night: `check`", size: amount{jobs, "jobs"}, peerName: "a tenth of the jobs", prepare: func(dir *folder) (large, small task) {
			return checkOfNight(dir, jobs*dir.copies), checkOfNight(dir, max(1, jobs*dir.copies/10))
		}},
		{work: "Night: 8 independent one-core jobs, `-j 2`", size: inMB(megabytes), peerName: "`-j 1`", prepare: func(dir *folder) (ours, serial task) {
			return busyNight(dir, 2, megabytes*dir.copies), busyNight(dir, 1, megabytes*dir.copies)
		}},
	}
}

// checkOfNight has each job read what two earlier ones made, and add a generation to one of ten groups.
func checkOfNight(dir *folder, jobs int) task {
	const job = `//J%[1]d JOB
//DROP EXEC PGM=IDCAMS
//SYSIN DD *
 DELETE N.D%[1]d
 SET MAXCC = 0
//SORT EXEC PGM=SORT
//SORTIN DD DSN=N.D%[2]d,DISP=SHR
// DD DSN=N.D%[3]d,DISP=SHR
//SORTOUT DD DSN=N.D%[1]d,DISP=(NEW,CATLG)
//SYSIN DD *
 SORT FIELDS=(1,8,CH,A)
//SAVE EXEC PGM=IEBGENER
//SYSUT1 DD DSN=N.D%[1]d,DISP=SHR
//SYSUT2 DD DSN=N.G%[4]d(+1),DISP=(NEW,CATLG)
`
	const groups = 10
	first := "//A EXEC PGM=IDCAMS\n//NEW DD DSN=N.D0,DISP=(NEW,CATLG),RECFM=FB,LRECL=80\n//SYSIN DD *\n"
	for group := range groups {
		first += fmt.Sprintf(" DEFINE GDG (NAME(N.G%d) LIMIT(255))\n", group)
	}
	dir.write("j0.jcl", first)
	var night strings.Builder
	for n := range jobs {
		if n > 0 {
			dir.write(fmt.Sprintf("j%d.jcl", n), fmt.Sprintf(job, n, n-1, n/2, n%groups))
		}
		fmt.Fprintf(&night, "[[job]]\npath = 'j%d.jcl'\n", n)
	}
	name := fmt.Sprintf("night%d.toml", jobs)
	dir.write(name, night.String())
	checking := dir.command("checked", "sh", "-c", `"$0" check "$1" >checked`, dir.jobrun, name)
	checking.check = dir.says("checked", "is ready to run")
	return checking
}

// busyNight has each of eight jobs hash its share of so many zeros.
func busyNight(dir *folder, parallel, megabytes int) task {
	dir.write("busy.jcl", "//A EXEC PGM=HASH,PARM=&N\n")
	dir.write("rows.csv", "N\n1\n2\n3\n4\n5\n6\n7\n8\n")
	dir.write("busy.toml", fmt.Sprintf("programs.HASH.command = ['sh', '-c', 'head -c %d /dev/zero | sha256sum']\n", megabytes*1_000_000/8)+
		"[[job]]\npath = 'busy.jcl'\neach = 'rows.csv'\n")
	running := dir.command("spool", dir.jobrun, "busy.toml", "-q", "-j", fmt.Sprint(parallel))
	running.check = dir.says("spool/BUSY_8/J0000001/job.log", "ENDED - RC=0000")
	return running
}
