package capture

import (
	"bufio"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"
)

// maxRecord is four times the largest snap length of tcpdump and dumpcap.
const maxRecord = 1 << 20

// A frame's data is good until the next is read.
type frame struct {
	time    time.Time // zero if the file does not say
	link    layers.LinkType
	data    []byte
	snapped bool
}

type file interface{ next() (frame, error) }

// errNoSIP is matched by the error for a file that is neither a capture nor text with SIP.
var errNoSIP = errors.New("no SIP")

type noSIPError string

func (e noSIPError) Error() string { return string(e) }

func (noSIPError) Is(target error) bool { return target == errNoSIP }

// open tells the format by its first bytes.
func (r *Reader) open(source io.Reader) error {
	if r.buffer == nil {
		r.buffer = bufio.NewReaderSize(source, maxRecord)
	} else {
		r.buffer.Reset(source)
	}
	buffer := r.buffer
	magic, err := buffer.Peek(4)
	if strings.HasPrefix(string(magic), "\x1f\x8b") {
		var unzipped io.Reader
		if unzipped, err = gzip.NewReader(buffer); err != nil {
			return headerError("gzip", err)
		}
		buffer = bufio.NewReaderSize(unzipped, maxRecord)
		magic, err = buffer.Peek(4)
	}
	switch {
	case err != nil && !errors.Is(err, io.EOF):
		return err
	case len(magic) == 0:
		return noSIPError("the capture is empty")
	}
	switch string(magic) {
	case "\n\r\r\n":
		f := &pcapngFile{source: buffer, ended: r.extend}
		if _, _, err := f.block(); err != nil {
			return headerError("pcapng", err)
		}
		r.file = f
	case "\xa1\xb2\xc3\xd4", "\xd4\xc3\xb2\xa1", "\xa1\xb2\x3c\x4d", "\x4d\x3c\xb2\xa1":
		reader, err := pcapgo.NewReader(buffer)
		if err != nil {
			return headerError("pcap", err)
		}
		reader.SetSnaplen(maxRecord) // the file's own could be 4 GB
		r.file = pcapFile{reader}
	default:
		return r.openText(buffer, string(magic))
	}
	return nil
}

// openText reads up to the first messages, so that a file without any is refused.
func (r *Reader) openText(buffer *bufio.Reader, magic string) error {
	if buffer = asText(buffer); buffer == nil {
		return noSIPError(fmt.Sprintf("neither text nor a pcap or pcapng capture, as it begins with %q; editcap converts other formats", magic))
	}
	before := r.summary
	text := newTextFile(buffer, &r.calendar, r.noteFragment)
	if text.fill(); len(text.batch) > 0 {
		r.text = text
		return nil
	}
	fragments, places := r.summary.Fragments-before.Fragments, r.summary.Unreadable
	r.summary = before
	switch {
	case !errors.Is(text.err, io.EOF):
		return text.err
	case fragments > 0:
		return noSIPError(fmt.Sprintf("the text has only pieces of SIP messages, such as at %s; have the program log whole messages", places[0]))
	default:
		return noSIPError(fmt.Sprintf("not a pcap or pcapng capture, as it begins with %q, and no SIP message was found in it as text", magic))
	}
}

func headerError(format string, err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return fmt.Errorf("the capture is cut short within its %s header", format)
	}
	return fmt.Errorf("the %s header cannot be read: %w", format, err)
}

type pcapFile struct{ *pcapgo.Reader }

func (f pcapFile) next() (frame, error) {
	data, info, err := f.ZeroCopyReadPacketData()
	if err != nil && info.CaptureLength > 0 {
		err = unexpected(err)
	}
	return frame{info.Timestamp, f.LinkType(), data, info.CaptureLength < info.Length}, err
}

// unexpected is for an error in the middle of a record.
func unexpected(err error) error {
	if errors.Is(err, io.EOF) {
		return io.ErrUnexpectedEOF
	}
	return err
}
