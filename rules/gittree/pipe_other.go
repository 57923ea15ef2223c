//go:build !linux

package gittree

import "io"

func enlarge(io.Reader) {}
