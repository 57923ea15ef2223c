package source

// HoldsTestDoubles reports whether a directory's path marks all that is in it as mocks or test helpers.
func HoldsTestDoubles(dir string) bool { return isTestDouble(dir + "/") }
