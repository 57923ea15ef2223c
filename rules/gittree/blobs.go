package gittree

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"
)

const (
	maxReaders = 4
	// bytesPerReader is how much must have been read for each further process, so that it is worth its start.
	bytesPerReader = 1 << 20
)

// blobReader spreads the reading of files over several processes, since git unpacks on one core.
type blobReader struct {
	readers        []*catFile
	requests, size atomic.Int64
}

func newBlobReader(ctx context.Context, first *catFile, git commandFunc) *blobReader {
	b := &blobReader{readers: []*catFile{first}}
	for len(b.readers) < min(runtime.GOMAXPROCS(0), maxReaders) {
		b.readers = append(b.readers, newCatFile(ctx, git))
	}
	return b
}

func (b *blobReader) read(id string) (object, error) {
	inUse := min(1+b.size.Load()/bytesPerReader, int64(len(b.readers)))
	found, err := b.readers[b.requests.Add(1)%inUse].read(maxFileSize, id)
	if err != nil {
		return object{}, err
	}
	b.size.Add(found[0].size)
	return found[0], nil
}

// close ends the processes side by side, since each takes a while to free its memory.
func (b *blobReader) close() {
	var closing sync.WaitGroup
	for _, reader := range b.readers {
		closing.Go(reader.close)
	}
	closing.Wait()
}
