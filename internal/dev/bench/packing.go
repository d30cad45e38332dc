//go:build unix

package main

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/jobrun-project/jobrun/internal/field/codepage"
	"github.com/jobrun-project/jobrun/recfm"
)

func packingContests(megabytes int) []contest {
	// A packed file cannot be made of copies, and packing is slow, so this one is smaller.
	proseMB := max(1, megabytes/4)
	prose := sync.OnceValue(func() []byte { return proseCards(proseMB) })
	return []contest{{
		work: "TERSE PACK to FB records", size: inMB(proseMB), peerName: "`gzip -d`",
		prepare: func(dir *folder) (task, task) {
			cards := prose()
			dir.create("in", func(out *bufio.Writer) {
				packer := recfm.NewWriter(out, recfm.Options{Framing: recfm.Terse, DCB: recfm.DCB{Format: recfm.FB, LRECL: 80}})
				for range dir.copies {
					for card := range slices.Chunk(cards, 80) {
						_ = packer.Write(card) // Close has the error
					}
				}
				dir.keep(packer.Close())
			})
			var member bytes.Buffer
			packer := gzip.NewWriter(&member)
			_, _ = packer.Write(cards) // likewise
			dir.keep(packer.Close())
			dir.writeCopies("copy.gz", member.Bytes())
			return dir.job("unpack", iebgener("path = 'in'", "framing = 'fixed'"), dir.holds("out", cards), "out"),
				dir.command("copy", "gzip", "-d", "-k", "copy.gz")
		},
	}, {
		work: "Mixed cp939 FB to UTF-8 lines", size: inMB(megabytes), peerName: "`iconv`",
		prepare: func(dir *folder) (task, task) {
			records, lines := japaneseRecords(dir, megabytes)
			dir.writeCopies("in", records)
			return dir.job("text", iebgener("path = 'in', recfm = 'FB', lrecl = 100, encoding = 'cp939'", "framing = 'text'"), dir.holds("out", lines), "out"),
				dir.command("copy", "iconv", "-f", "IBM939", "-t", "UTF-8", "-o", "copy", "in")
		},
	}}
}

// proseCards returns cards of words whose frequencies fall off as those of a language do.
func proseCards(megabytes int) []byte {
	random := rand.New(rand.NewPCG(1, 21))
	const letters = "eeeeetttaaaooiinnsshhrrdlcumwfgypb"
	vocabulary := make([][]byte, 5000)
	for i := range vocabulary {
		word := make([]byte, 2+random.IntN(7))
		for at := range word {
			word[at] = letters[random.IntN(len(letters))]
		}
		vocabulary[i] = ebcdic(string(word) + " ")
	}
	rank, blanks := rand.NewZipf(random, 1.1, 2, uint64(len(vocabulary)-1)), bytes.Repeat([]byte{0x40}, 80)
	cards := make([]byte, 0, megabytes*1_000_000+80)
	for len(cards) < megabytes*1_000_000 {
		start := len(cards)
		for width := random.IntN(72); len(cards)-start < width; {
			cards = append(cards, vocabulary[rank.Uint64()]...)
		}
		cards = append(cards, blanks[len(cards)-start:]...)
	}
	return cards
}

// japaneseRecords returns records of 100 bytes with a number, a name and an address, and their lines.
func japaneseRecords(dir *folder, megabytes int) (records, lines []byte) {
	random := rand.New(rand.NewPCG(2, 21))
	page, _ := codepage.ByCCSID(939)
	characters := []rune("東京都大阪府神奈川県横浜市中央区山田佐藤鈴木高橋太郎花子一二三丁目番地あいうえおカキクケコ")
	pick := func(from []rune, count int) string {
		picked := make([]rune, count)
		for i := range picked {
			picked[i] = from[random.IntN(len(from))]
		}
		return string(picked)
	}
	for digits := []rune("0123456789"); len(records) < megabytes*1_000_000; {
		line := pick(digits, 10) + " " + pick(characters, 3+random.IntN(6)) + " " + pick(digits, 7) + " " + pick(characters, 10+random.IntN(18))
		record, err := page.Encode(line)
		dir.keep(err)
		records = append(append(records, record...), bytes.Repeat([]byte{page.Blank()}, 100-len(record))...)
		lines = append(append(lines, line...), '\n')
	}
	return records, lines
}
