package layout

// Stencil is the text that a format puts around values. With it a source can print a stored record in one pass,
// and need not take it apart first. JSON Lines has, for a list AI and a text AJ:
//
//	{"isn":  7    ,"AI":[  "x"  ,        "y"  ]      ,"AJ":  "z"  }
//	Opening  key  Lead          Between       Trail  Lead         Closing
//
// The source itself writes a Decimal, as field.Number shows it, and Plain text, between double quotes.
type Stencil struct {
	Opening, Closing string
	Null             string
	Cutouts          []Cutout // by field
	// Texts is the number of texts that a record gives. The first has the Opening.
	Texts int
	Plain *Plain
	// Write appends any one value, through the Reader of the encoder.
	Write func(dst []byte, f *Field, v *Value) (out []byte, reject error)
	// Read is for a Scanner. It gives its Builder the value that text begins with, as the first of a field.
	Read func(text []byte, f *Field) (size int, ok bool)
}

// Cutout is the text around one field.
type Cutout struct {
	Lead string
	// The rest is for a field that repeats. Before and After enclose each element.
	Before, After, Between, Trail string
	// Text is 0, or that in which each element is a row: it begins with the key, and each subscript behind a comma.
	Text int
}

// Stenciled is an Encoder that also takes records which were printed with its Stencil.
type Stenciled interface {
	Encoder
	// Stencil returns nil if the layout has none. It serves only layouts whose KeyIsData, and that have no views.
	Stencil() *Stencil
	// Take adds the texts of one record. Each has room for Spare bytes more.
	Take(texts [][]byte)
}

// Spare is the bytes that one move of fixed width may read beyond a text.
const Spare = 64

// Scanner builds records straight from the text of a Stencil, from its first Lead on.
type Scanner interface {
	// Append gives up on a text that is invalid or spelled otherwise, which the Builder must then be given value by value.
	Append(dst, text []byte) (out []byte, done bool)
}

// Scanning is a Builder that has a Scanner.
type Scanning interface {
	NewScanner(*Stencil) Scanner
}
