package source

// unit is a top-level declaration on one side of a change.
type unit struct {
	file *File
	*span
}

// index finds a package's declarations by name. Of two under different build constraints, the first counts.
type index struct {
	byName map[string]unit
	// methods is keyed by the name of the receiver's type.
	methods map[string][]unit
}

func (p *Package) declarations() *index {
	if p.index != nil {
		return p.index
	}
	ScanAhead([]*Package{p})
	p.index = &index{byName: make(map[string]unit), methods: make(map[string][]unit)}
	for _, f := range p.Files() {
		if f.content.header().Name.Name == p.Name() {
			p.index.add(f)
		}
	}
	return p.index
}

func (x *index) add(f *File) {
	for _, s := range f.content.spans() {
		if s.receiver != "" {
			x.methods[s.receiver] = append(x.methods[s.receiver], unit{f, s})
			continue
		}
		for _, name := range s.names {
			if _, taken := x.byName[name]; !taken && name != "_" {
				x.byName[name] = unit{f, s}
			}
		}
	}
}

// find returns the declaration of a name, or of a method of the named receiver.
func (x *index) find(receiver, name string) (unit, bool) {
	if receiver == "" {
		found, ok := x.byName[name]
		return found, ok
	}
	for _, method := range x.methods[receiver] {
		if method.names[0] == name {
			return method, true
		}
	}
	return unit{}, false
}
