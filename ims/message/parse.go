package message

import (
	"bytes"
	"errors"
	"fmt"
	"strings"

	"github.com/emiago/sipgo/sip"
)

// Limits on a message, well above what networks send.
const (
	maxSize    = 65535
	maxHeaders = 256
)

// ErrKeepAlive is what Parse says of a packet that holds only line breaks.
var ErrKeepAlive = errors.New("keep-alive")

// sipgo's eager header parsers lose quoted parameters, so only the one that
// framing needs is left in.
var parser = sip.NewParser(sip.WithHeadersParsers(map[string]sip.HeaderParser{
	"content-length": sip.DefaultHeadersParser()["content-length"],
	"l":              sip.DefaultHeadersParser()["l"],
}))

// Parse reads one message and checks what every transaction relies on. It
// tolerates leading line breaks, and LF in place of CRLF.
func Parse(data []byte) (*Message, error) {
	data = bytes.TrimLeft(data, "\r\n")
	if len(data) == 0 {
		return nil, ErrKeepAlive
	}
	model, err := parser.ParseSIP(withCRLF(data))
	if err != nil {
		return nil, describe(err)
	}
	m := wrap(model)
	if _, isResponse := model.(*sip.Response); isResponse && (m.Status < 100 || m.Status > 699) {
		return nil, fmt.Errorf("status %d is out of range", m.Status)
	}
	if err := m.check(); err != nil {
		return nil, err
	}
	return m, nil
}

// describe keeps sipgo's errors short: they quote the input at any length.
func describe(err error) error {
	if errors.Is(err, sip.ErrParseReadBodyIncomplete) {
		return errors.New("the body is shorter than Content-Length")
	}
	if errors.Is(err, sip.ErrParseEOF) {
		return errors.New("the headers do not end with an empty line")
	}
	return fmt.Errorf("%.120s", strings.ToValidUTF8(err.Error(), "?"))
}

func (m *Message) check() error {
	if !strings.EqualFold(m.parts.SipVersion, "SIP/2.0") {
		return errors.New("the version is not SIP/2.0")
	}
	if len(m.parts.Headers()) > maxHeaders {
		return fmt.Errorf("more than %d headers", maxHeaders)
	}
	for _, name := range [...]string{"Via", "From", "To", "Call-ID", "CSeq"} {
		if m.Get(name) == "" {
			return fmt.Errorf("no %s header", name)
		}
	}
	if m.Via().SentBy == "" {
		return errors.New("malformed Via")
	}
	cseq := m.Get("CSeq")
	method := sip.RequestMethod(strings.TrimSpace(strings.TrimLeft(cseq, "0123456789")))
	if number, ok := leadingNumber(cseq); !ok || number >= 1<<31 || method == "" {
		return errors.New("malformed CSeq")
	}
	if m.IsRequest() && method != m.Method {
		return errors.New("the method of CSeq is not that of the request")
	}
	m.Method = method
	return nil
}

// withCRLF ends every line of the header section with CRLF.
func withCRLF(data []byte) []byte {
	end := endOfHeaders(data)
	if end < 0 {
		return data
	}
	head := data[:end]
	if bytes.Count(head, []byte("\n")) == bytes.Count(head, []byte("\r\n")) {
		return data
	}
	head = bytes.ReplaceAll(head, []byte("\r\n"), []byte("\n"))
	return append(bytes.ReplaceAll(head, []byte("\n"), []byte("\r\n")), data[end:]...)
}

// endOfHeaders is the offset after the first empty line, or -1.
func endOfHeaders(data []byte) int {
	offset := 0
	for line := range bytes.Lines(data) {
		offset += len(line)
		if string(line) == "\r\n" || string(line) == "\n" {
			return offset
		}
	}
	return -1
}

// Salvage returns what a response needs of a request that Parse refused, or nil
// if it cannot be answered: it is no request, an ACK, or names no way back.
func Salvage(data []byte) *Message {
	data = bytes.TrimLeft(data, "\r\n")
	if end := endOfHeaders(data); end >= 0 {
		data = data[:end]
	}
	start, rest, _ := strings.Cut(string(data), "\n")
	method, _, _ := strings.Cut(start, " ")
	if !strings.Contains(start, " SIP/") || strings.HasPrefix(method, "SIP/") || method == string(sip.ACK) {
		return nil
	}
	m := NewRequest(sip.RequestMethod(method), sip.Uri{})
	for line := range strings.Lines(rest) {
		if name, value, ok := strings.Cut(line, ":"); ok && len(m.parts.Headers()) < maxHeaders {
			m.Add(strings.TrimSpace(name), strings.TrimSpace(value))
		}
	}
	if m.Via().SentBy == "" {
		return nil
	}
	return m
}
