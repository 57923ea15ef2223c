package gittree

import (
	"fmt"

	"github.com/archbot/archbot/rules"
)

const (
	// maxFileSize is how much can be read of a committed file. Stat gives its full size.
	maxFileSize = 8 << 20
	maxFiles    = 500_000
	// The rest stop trees that name one subtree many times over, and so are small in git but vast when listed.
	maxDirectories = 500_000
	maxDepth       = 256
	maxListingSize = 128 << 20
)

// extent is how large a directory is with all that lies below it.
type extent struct {
	files, directories, depth int
	pathBytes                 int64
}

func (e *extent) add(name string, child extent) {
	e.files += child.files
	e.directories += child.directories
	e.depth = max(e.depth, child.depth)
	e.pathBytes += child.pathBytes + int64(len(name)+1)*int64(child.files+child.directories)
}

func (e extent) check() error {
	switch {
	case e.files > maxFiles:
		return errTooManyFiles
	case e.directories > maxDirectories:
		return errTooManyDirectories
	case e.depth > maxDepth:
		return errTooDeep
	case e.pathBytes > maxListingSize:
		return errListingTooLarge
	}
	return nil
}

// inputError is a fault of the tree itself.
type inputError string

func refuse(format string, args ...any) error { return inputError(fmt.Sprintf(format, args...)) }

func (e inputError) Error() string { return string(e) }

func (inputError) Unwrap() error { return rules.ErrInput }

var (
	errTooManyFiles       = refuse("the tree has more than %d files", maxFiles)
	errTooManyDirectories = refuse("the tree has more than %d directories", maxDirectories)
	errTooDeep            = refuse("the tree's directories are nested more than %d deep", maxDepth)
	errListingTooLarge    = refuse("the list of the tree's files is larger than %d MB", maxListingSize>>20)
	errFileTooLarge       = refuse("the file is larger than %d MB", maxFileSize>>20)
)
