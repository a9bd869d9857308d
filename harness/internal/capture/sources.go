package capture

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// maxNamed bounds the places and the files that a Summary names.
const maxNamed = 5

// sources are the files that a Reader goes through.
type sources struct {
	ctx     context.Context
	waiting []source
	// name is that of the file that is being read. It is empty if there is only one.
	name   string
	closer io.Closer
	// captures has the name of each capture among several files, and the number of frames before it.
	captures []Place
}

type source struct {
	path, name string
	inFolder   bool
}

// Open reads files and folders, one after the other, as if they were one file. Of a folder it reads
// the text files, in the natural order of their names. It reads no further once ctx has ended.
func Open(ctx context.Context, paths []string) (*Reader, error) {
	r := emptyReader()
	r.ctx = ctx
	for _, path := range paths {
		if err := r.list(path, len(paths) == 1); err != nil {
			return nil, err
		}
	}
	if len(r.waiting) == 0 {
		return nil, errors.New("there is no file to read")
	}
	if len(r.waiting) == 1 && !r.waiting[0].inFolder {
		if err := r.openSource(r.waiting[0]); err != nil {
			return nil, err
		}
		r.waiting = nil
	} else if r.openNext(); !r.isOpen() && r.summary.Damage == "" {
		return nil, fmt.Errorf("no SIP can be read from these %d files (%s); of a folder, imsue reads only the text files, and no captures or further folders",
			r.summary.OtherFiles, strings.Join(r.summary.PassedOver, ", "))
	}
	return r, nil
}

// Close closes the file that Open has open.
func (r *Reader) Close() {
	if r.closer != nil {
		_ = r.closer.Close() // it was only read
	}
	r.file, r.text, r.closer = nil, nil, nil
}

func (r *Reader) isOpen() bool { return r.file != nil || r.text != nil }

func (s *sources) list(path string, alone bool) error {
	info, err := os.Stat(path)
	if err != nil {
		return err
	}
	if !info.IsDir() {
		if s.waiting = append(s.waiting, source{path: path}); !alone {
			s.waiting[len(s.waiting)-1].name = path
		}
		return nil
	}
	entries, err := os.ReadDir(path)
	slices.SortStableFunc(entries, func(a, b os.DirEntry) int { return compareNaturally(a.Name(), b.Name()) })
	for _, entry := range entries {
		file := source{filepath.Join(path, entry.Name()), entry.Name(), true}
		if !alone {
			file.name = file.path
		}
		s.waiting = append(s.waiting, file)
	}
	return err
}

var nameParts = regexp.MustCompile(`\d+|\D+`)

// compareNaturally puts 9 before 10.
func compareNaturally(a, b string) int {
	return slices.CompareFunc(nameParts.FindAllString(a, -1), nameParts.FindAllString(b, -1), func(a, b string) int {
		if strings.Trim(a+b, "0123456789") != "" {
			return cmp.Compare(a, b)
		}
		a, b = strings.TrimLeft(a, "0"), strings.TrimLeft(b, "0")
		return cmp.Or(cmp.Compare(len(a), len(b)), cmp.Compare(a, b))
	})
}

// openNext goes on to the next file that has SIP, if there is one.
func (r *Reader) openNext() {
	for r.Close(); !r.isOpen() && len(r.waiting) > 0; r.waiting = r.waiting[1:] {
		next := r.waiting[0]
		switch err := r.openSource(next); {
		case err == nil:
		case r.ctx.Err() != nil:
			r.summary.Damage, r.waiting = cmp.Or(r.summary.Damage, "reading was interrupted at "+next.name), nil
			return
		case errors.Is(err, errNoSIP):
			r.passOver(next.name)
		default:
			r.passOver(fmt.Sprintf("%s (%v)", next.name, err))
		}
	}
}

func (r *Reader) passOver(name string) {
	if r.summary.OtherFiles++; len(r.summary.PassedOver) < maxNamed {
		r.summary.PassedOver = append(r.summary.PassedOver, name)
	}
}

func (r *Reader) openSource(s source) error {
	if s.inFolder { // opening a pipe would wait
		if info, err := os.Stat(s.path); err == nil && !info.Mode().IsRegular() {
			return errNoSIP
		}
	}
	file, err := os.Open(s.path)
	if err != nil {
		return err
	}
	r.name, r.closer = s.name, file
	if err = r.open(interruptible{r.ctx, file}); err == nil && s.inFolder && r.file != nil {
		err = errNoSIP // it most likely has the same messages again
	}
	if err != nil {
		r.Close()
	} else if r.file != nil && s.name != "" {
		r.captures = append(r.captures, Place{File: s.name, Frame: r.summary.Frames})
	}
	return err
}

// placeOf finds a packet's frame in its own file.
func (s *sources) placeOf(frame int) Place {
	i, _ := slices.BinarySearchFunc(s.captures, frame, func(p Place, frame int) int { return cmp.Compare(p.Frame, frame) })
	if i == 0 {
		return Place{}
	}
	return Place{File: s.captures[i-1].File, Frame: frame - s.captures[i-1].Frame}
}

type interruptible struct {
	ctx context.Context
	io.Reader
}

func (i interruptible) Read(p []byte) (int, error) {
	if i.ctx.Err() != nil {
		return 0, errors.New("interrupted")
	}
	return i.Reader.Read(p)
}
