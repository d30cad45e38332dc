package diff

import "errors"

// layoutView reads records whose layout is given. Unless values are to be compared or fields are ignored,
// the bytes decide, so that a sign or a count which the values even out is still a difference.
type layoutView struct {
	*byteView
	fields    *fields
	byValue   bool
	valueKeys [2][]byte
	ids       [2][]byte
}

func newLayoutView(plain *byteView, o Options) (*layoutView, error) {
	f, err := newFields(o.Layouts, o)
	if err != nil {
		return nil, err
	}
	if len(o.IgnoreColumns) > 0 {
		return nil, errors.New("columns cannot be ignored together with fields; name all that is ignored as fields")
	}
	plain.characters = false
	return &layoutView{byteView: plain, fields: f, byValue: o.ByValue || f.ignoresAny()}, nil
}

func (v *layoutView) fieldsOf(which int, it item) []byte {
	_, fields := v.fields.sides[which].Split(it.raw)
	return fields
}

func (v *layoutView) read(which int) (item, error) {
	it, err := v.byteView.read(which)
	if err != nil {
		return it, err
	}
	isn, fields := v.fields.sides[which].Split(it.raw)
	it.key = fields
	if !v.fields.ignoreISN {
		it.isn = uint32(isn)
	}
	if !v.byValue {
		return it, nil
	}
	// The first byte keeps the key of a record that the layout does not fit, which is all its bytes, apart from the others.
	key, misfit := v.fields.appendKey(which, append(v.valueKeys[which][:0], 1), fields)
	if misfit != nil {
		key = append(append(key[:0], 0), fields...)
		it.id = key
	} else {
		v.ids[which] = v.fields.appendID(which, append(v.ids[which][:0], 1))
		it.id, it.slack = v.ids[which], v.fields.slack(which)
	}
	v.valueKeys[which], it.key = key, key
	return it, nil
}

func (v *layoutView) contrast(pair [2]item) ([]change, []string) {
	changes, misfit := v.fields.changes([2][]byte{v.fieldsOf(want, pair[want]), v.fieldsOf(got, pair[got])})
	if len(changes) > 0 {
		return changes, nil
	}
	_, lines := v.byteView.contrast(pair)
	if misfit != nil {
		lines = append(lines, misfit.Error())
	}
	return nil, lines
}

func (v *layoutView) show(which int, it item) []string {
	if lines := v.fields.show(which, v.fieldsOf(which, it)); len(lines) > 0 {
		return lines
	}
	return v.byteView.show(which, it)
}

func (v *layoutView) showKey(which int, it item) string {
	return v.fields.showKey(which, v.fieldsOf(which, it))
}
