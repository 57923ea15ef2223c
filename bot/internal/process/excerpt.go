package process

import "strings"

// Excerpt is a writer that keeps the start of a child's messages and drops the rest.
type Excerpt struct{ kept []byte }

const excerptBytes = 8 << 10

func (e *Excerpt) Write(p []byte) (int, error) {
	e.kept = append(e.kept, p[:min(len(p), excerptBytes-len(e.kept))]...)
	return len(p), nil
}

func (e *Excerpt) String() string {
	return strings.TrimSpace(strings.ToValidUTF8(string(e.kept), "?"))
}
