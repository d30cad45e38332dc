package copybook

// DECIMAL-POINT IS COMMA stands in the program, so a copybook alone shows it only in its edited pictures:
//
//	ZZ.ZZ9,99  ZZ9,99   a comma is the point, since none parts off two digits as thousands
//	ZZ,ZZ9.99  ZZ9.99   a period is
//	ZZ.ZZ9     ZZ,ZZ9   either may be, and the other pictures decide

// guessComma takes the comma for the point if some picture shows that, and none shows the opposite.
func (b *Book) guessComma(tokens []token) {
	if b.program || b.decimalComma {
		return
	}
	var witness *token
	for s := (&stream{tokens: tokens}); !s.done(); {
		if !s.next().is("PIC", "PICTURE") {
			continue
		}
		s.accept("IS")
		t := s.peek()
		p, _ := parsePicture(t) // its entry reports a wrong one
		switch point := pointOf(p); {
		case point == '.':
			return
		case point == ',' && witness == nil:
			witness = &t
		}
	}
	if witness != nil {
		b.decimalComma = true
		b.Notes = append(b.Notes, witness.errorf("the copybook is read with DECIMAL-POINT IS COMMA, as the picture %s suggests", witness.text).Error())
	}
}

// pointOf returns the decimal point that a picture shows, or 0.
func pointOf(p picture) rune {
	last := len(p) - 1
	for last >= 0 && p[last].symbol != '.' && p[last].symbol != ',' {
		last--
	}
	if last < 0 || p.count("V") > 0 {
		return 0
	}
	own, other := p[last].symbol, '.'
	if own == '.' {
		other = ','
	}
	behind := p[last+1:].count("9Z*")
	switch {
	case p.count(string(own)) > 1 && behind == 3:
		return other
	case p.count(string(own)) > 1: // a date
		return 0
	case p.count(string(other)) > 0, behind != 3 && behind != 0:
		return own
	}
	return 0
}
