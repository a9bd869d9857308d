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

// open tells the format by its first bytes. A file may call ended with the time at which capturing stopped.
func open(source io.Reader, ended func(time.Time)) (file, error) {
	buffer := bufio.NewReaderSize(source, maxRecord)
	magic, err := buffer.Peek(4)
	if strings.HasPrefix(string(magic), "\x1f\x8b") {
		var unzipped io.Reader
		if unzipped, err = gzip.NewReader(buffer); err != nil {
			return nil, headerError("gzip", err)
		}
		buffer = bufio.NewReaderSize(unzipped, maxRecord)
		magic, err = buffer.Peek(4)
	}
	switch {
	case err != nil && !errors.Is(err, io.EOF):
		return nil, err
	case len(magic) == 0:
		return nil, errors.New("the capture is empty")
	}
	switch string(magic) {
	case "\n\r\r\n":
		f := &pcapngFile{source: buffer, ended: ended}
		if _, _, err := f.block(); err != nil {
			return nil, headerError("pcapng", err)
		}
		return f, nil
	case "\xa1\xb2\xc3\xd4", "\xd4\xc3\xb2\xa1", "\xa1\xb2\x3c\x4d", "\x4d\x3c\xb2\xa1":
		reader, err := pcapgo.NewReader(buffer)
		if err != nil {
			return nil, headerError("pcap", err)
		}
		reader.SetSnaplen(maxRecord) // the file's own could be 4 GB
		return pcapFile{reader}, nil
	default:
		return nil, fmt.Errorf("not a pcap or pcapng capture, as it begins with %q; editcap converts other formats", magic)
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
