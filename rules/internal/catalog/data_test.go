package catalog

import "testing"

// Major versions above this one have no lines of their own in the data.
const newestMajor = 12

func TestEveryEntryParses(t *testing.T) {
	for path, e := range entries() {
		if path != Canonical(path) {
			t.Errorf("%s is listed with a version", path)
		}
		for major := 1; major <= newestMajor; major++ {
			if _, err := parseAPI(path, major, e.declarations); err != nil {
				t.Error(err)
			}
		}
	}
}
