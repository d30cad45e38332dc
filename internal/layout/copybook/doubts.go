package copybook

import "fmt"

// Doubts says where the way in which the records are kept makes their values unlikely to be right.
// No byte of them could prove it, so these are only among the Warnings of the layout.
func (s *Source) Doubts() (doubts []string) {
	var native, binary []*Item
	for _, f := range s.Layout.All {
		it := s.nodes[f.Index].Item
		if it.Class == Float || it.Class == Numeric && it.Usage == NativeBinary && it.Length > 1 {
			native = append(native, it)
		}
		// A packed number that has been read as text is not valid, but any bytes are a binary one.
		if it.Class == Float || it.Class == Numeric && it.Usage.IsBinary() {
			binary = append(binary, it)
		}
	}
	if native != nil && !s.Options.Page.EBCDIC() {
		doubts = append(doubts, fmt.Sprintf("the records are in %s, yet COMP-1, COMP-2 and COMP-5 are taken as z/OS stores them; "+
			"GnuCOBOL and other compilers for PCs use IEEE floats and little-endian COMP-5, which gives wrong values in %s", s.Options.Page.Name(), someNames(native)))
	}
	if binary != nil && s.Options.Lines {
		doubts = append(doubts, fmt.Sprintf("the records are lines of text, which cannot keep the binary values of %s; if the file is no text, give it the framing \"fixed\"", someNames(binary)))
	}
	return doubts
}
