package lsp

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"strconv"
	"strings"
	"sync"

	"github.com/sourcegraph/jsonrpc2"
)

// maxMessage is ample for the largest file that the engine reads, with every byte escaped.
const maxMessage = 64 << 20

// stream frames messages as the protocol does. The library's own framing ends the
// connection at the first malformed message; this one answers it and reads on.
type stream struct {
	in *bufio.Reader

	writing sync.Mutex
	out     io.Writer
}

func newStream(in io.Reader, out io.Writer) *stream {
	return &stream{in: bufio.NewReader(in), out: out}
}

func (s *stream) Close() error { return nil }

func (s *stream) WriteObject(message any) error {
	var framed bytes.Buffer
	if err := (jsonrpc2.VSCodeObjectCodec{}).WriteObject(&framed, message); err != nil {
		return err
	}
	s.writing.Lock()
	defer s.writing.Unlock()
	_, err := framed.WriteTo(s.out)
	return err
}

func (s *stream) ReadObject(message any) error {
	for {
		length, err := s.readHeader()
		if err != nil {
			return err
		}
		body := make([]byte, length)
		if _, err := io.ReadFull(s.in, body); err != nil {
			return err
		}
		malformed := json.Unmarshal(body, message)
		if malformed == nil {
			return nil
		}
		code := int64(jsonrpc2.CodeParseError)
		if json.Valid(body) {
			code = jsonrpc2.CodeInvalidRequest
		}
		if err := s.refuse(code, malformed.Error()); err != nil {
			return err
		}
	}
}

// readHeader returns the length of the next message. It passes over whatever precedes a usable
// Content-Length, also on the same line, since that is where a message of a wrong length ends.
func (s *stream) readHeader() (int, error) {
	const field = "content-length:"
	length := -1
	for {
		line, err := s.in.ReadString('\n')
		if err != nil {
			return 0, err
		}
		line = strings.ToLower(strings.TrimSpace(line))
		if line == "" && length >= 0 {
			return length, nil
		}
		at := strings.LastIndex(line, field)
		if at < 0 {
			continue
		}
		length, err = strconv.Atoi(strings.TrimSpace(line[at+len(field):]))
		if err != nil || length < 0 || length > maxMessage {
			length = -1
			reason := fmt.Sprintf("Content-Length must be a number up to %d", maxMessage)
			if err := s.refuse(jsonrpc2.CodeParseError, reason); err != nil {
				return 0, err
			}
		}
	}
}

// refuse answers a message whose id could not be read.
func (s *stream) refuse(code int64, reason string) error {
	return s.WriteObject(struct {
		Version string         `json:"jsonrpc"`
		ID      *jsonrpc2.ID   `json:"id"`
		Error   jsonrpc2.Error `json:"error"`
	}{"2.0", nil, jsonrpc2.Error{Code: code, Message: reason}})
}
