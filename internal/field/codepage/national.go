package codepage

// Nationals are the characters beside letters and digits that a name may have, as cp037 shows them.
const Nationals = "$#@"

// Counterparts maps what the page has at the bytes of some characters of cp037 to those characters, where the two
// differ. z/OS goes by the byte, so the £ of cp285 is the $ of cp037.
func (p *Page) Counterparts(characters string) map[rune]rune {
	mapping := map[rune]rune{}
	for _, r := range characters {
		b, _ := CP037().Byte(r)
		if own := p.Rune(b); own != r && p.EBCDIC() {
			mapping[own] = r
		}
	}
	return mapping
}
