package source

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// readers is how many files are asked for at once. With fewer, git often runs out of work and has to be woken.
const readers = 64

// InParallel calls do for each item.
func InParallel[T any](items []T, do func(T)) {
	if len(items) == 1 {
		do(items[0])
		return
	}
	inBackground(items, max(readers, runtime.GOMAXPROCS(0)), do)()
}

func inBackground[T any](items []T, goroutines int, do func(T)) (wait func()) {
	var next atomic.Int64
	var workers sync.WaitGroup
	for range min(len(items), goroutines) {
		workers.Go(func() {
			for i := next.Add(1); i <= int64(len(items)); i = next.Add(1) {
				do(items[i-1])
			}
		})
	}
	return workers.Wait
}

// ReadAhead reads the imports of the packages in parallel, to make later use quick.
func ReadAhead(packages []*Package) {
	InParallel(unreadFiles(packages), func(f *File) { f.content.header() })
}

// PeekAhead reads the first file of each package in parallel, which is mostly all that [Package.AnyFile] needs.
func PeekAhead(packages []*Package) {
	InParallel(packages, func(pkg *Package) { pkg.AnyFile(func(*File) bool { return true }) })
}

// ParseAhead starts to parse the reportable files of the packages on the other cores, while the caller goes on.
func ParseAhead(packages []*Package) (wait func()) {
	var files []*File
	for _, pkg := range packages {
		files = append(files, pkg.listed...)
	}
	return inBackground(files, max(runtime.GOMAXPROCS(0)-1, 1), func(f *File) {
		if f.Reportable() {
			f.content.syntax()
		}
	})
}

// ScanAhead finds the declarations of the packages in parallel.
func ScanAhead(packages []*Package) {
	var files []*File
	for _, pkg := range packages {
		if pkg.index == nil {
			files = append(files, pkg.listed...)
		}
	}
	ScanFilesAhead(files)
}

// ScanFilesAhead is [ScanAhead] for single files.
func ScanFilesAhead(files []*File) { InParallel(files, func(f *File) { f.content.spans() }) }

func unreadFiles(packages []*Package) []*File {
	var files []*File
	for _, pkg := range packages {
		if !pkg.read {
			files = append(files, pkg.listed...)
		}
	}
	return files
}
