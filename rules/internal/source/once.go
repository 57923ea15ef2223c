package source

// Once computes something about a program the first time that it is asked for. Each caller has a key
// type of its own. What depends on itself, as in recursive code, sees the zero value.
func Once[K comparable, V any](p *Program, key K, compute func() V) V {
	if value, ok := p.known[key].(V); ok {
		return value
	}
	if p.known == nil {
		p.known = make(map[any]any)
	}
	var value V
	p.known[key] = value
	value = compute()
	p.known[key] = value
	return value
}
