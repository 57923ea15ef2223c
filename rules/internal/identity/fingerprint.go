package identity

import (
	"crypto/sha256"
	"encoding/hex"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/archbot/archbot/rules/internal/judge"
)

// Namer gives the findings of one report their ids and fingerprints. It counts the findings that share all else.
type Namer map[string]int

// Name returns a finding's id and fingerprint. The id leaves out all that a rename or a move
// within the layer changes, so equal violations are numbered, in the order of the calls.
//
// A fingerprint is stored in posted comments: its format, and what each part is a hash of, must
// stay readable. It is "1" and a hash for each of the parts below, joined by full stops.
func (n Namer) Name(r *judge.Result) (id, fingerprint string) {
	t := describe(r)
	root, subject := "", t.subjectName
	if r.Place.Service != nil {
		root = r.Place.Service.Home()
	}
	if t.self {
		subject = ""
	} else if r.OfService {
		subject = t.subjectDir
	}
	family := join(t.kind, root, subject)
	n[family]++

	parts := [partCount]string{
		partVersion: "1",
		partKind:    digest(t.kind, 6),
		partSubject: digest(join(t.subjectDir, t.subjectName), 4),
		partDir:     digest(t.dir, 4),
		partFile:    digest(path.Base(t.file), 4),
		partDecl:    digest(t.decl, 4),
		partText:    digest(t.text, 4),
	}
	return digest(join(family, strconv.Itoa(n[family])), 8), strings.Join(parts[:], ".")
}

// The parts of a fingerprint.
const (
	partVersion = iota
	partKind
	partSubject
	partDir
	partFile
	partDecl
	partText
	partCount
)

func partsOf(fingerprint string) (parts []string, ok bool) {
	parts = strings.Split(fingerprint, ".")
	return parts, len(parts) == partCount && parts[partVersion] == "1"
}

func digest(text string, bytes int) string {
	if text == "" {
		return ""
	}
	sum := sha256.Sum256([]byte(text))
	return hex.EncodeToString(sum[:bytes])
}

// matchers list what two fingerprints of one kind must have in common, the best evidence first.
var matchers = []struct {
	same []int
	// inDecl marks evidence that is too weak for findings outside a declaration, such as imports.
	inDecl bool
}{
	{same: []int{partSubject, partDir, partFile, partDecl, partText}},
	{same: []int{partSubject, partDir, partFile, partDecl}},
	{same: []int{partSubject, partDir, partDecl, partText}},
	{same: []int{partSubject, partDir, partDecl}},
	{same: []int{partSubject, partDir, partText}},
	{same: []int{partSubject, partDir}},
	{same: []int{partFile, partDecl, partText}},     // the package was renamed
	{same: []int{partDecl, partText}, inDecl: true}, // and the file too
	{same: []int{partDir, partFile, partDecl}},      // the subject was renamed
	{same: []int{partDir, partFile}, inDecl: true},  // and it is the declaration
}

// Match returns, for each of the present fingerprints, the index of the earlier one that is
// the same finding, or -1.
func Match(earlier, present []string) []int {
	matched := slices.Repeat([]int{-1}, len(present))
	used := make([]bool, len(earlier))
	for _, matcher := range matchers {
		key := func(fingerprint string) (string, bool) {
			parts, ok := partsOf(fingerprint)
			if !ok || (matcher.inDecl && parts[partDecl] == "") {
				return "", false
			}
			common := ""
			for _, part := range matcher.same {
				common += "." + parts[part]
			}
			return parts[partKind] + common, strings.Trim(common, ".") != ""
		}
		waiting := make(map[string][]int)
		for i, fingerprint := range earlier {
			if k, ok := key(fingerprint); ok && !used[i] {
				waiting[k] = append(waiting[k], i)
			}
		}
		for i, fingerprint := range present {
			if k, ok := key(fingerprint); ok && matched[i] < 0 && len(waiting[k]) > 0 {
				matched[i], waiting[k] = waiting[k][0], waiting[k][1:]
				used[matched[i]] = true
			}
		}
	}
	return matched
}

// InFile reports whether a fingerprint is that of a finding in the file.
func InFile(fingerprint, file string) bool {
	parts, ok := partsOf(fingerprint)
	return ok && parts[partDir] == digest(path.Dir(file), 4) && parts[partFile] == digest(path.Base(file), 4)
}

// AtImport reports whether a fingerprint is that of a finding on a line outside all declarations, such as an import.
func AtImport(fingerprint string) bool {
	parts, ok := partsOf(fingerprint)
	return ok && parts[partDecl] == "" && parts[partText] != ""
}
