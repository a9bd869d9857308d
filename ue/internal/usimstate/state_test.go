package usimstate

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/imsue/imsue/ims/aka"
)

// format1 has to open in every later version. Its checksum is zlib's.
const format1 = `{"version":1,"next_seq":[8,0,3,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0],"crc32":2518631855}` + "\n"

func open(t *testing.T, content string) (f *File, path string, err error) {
	dir := t.TempDir()
	path = filepath.Join(dir, "usim-001.json")
	for name, text := range map[string]string{path: content, path + ".new": `{"vers`} { // as a kill leaves it
		if err := os.WriteFile(name, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	f, err = Open(dir, "001")
	return f, path, err
}

func TestFormat1(t *testing.T) {
	f, path, err := open(t, format1)
	if err != nil {
		t.Fatal(err)
	}
	sequence := f.Recall()
	err = f.Keep(sequence)
	if written, _ := os.ReadFile(path); sequence != (aka.Sequence{8, 0, 3}) || err != nil || string(written) != format1 {
		t.Errorf("read %v, wrote %s, %v", sequence, written, err)
	}
}

func TestFilesThatCannotBeReadAreLeftAlone(t *testing.T) {
	for content, cause := range map[string]string{
		"":                                      "is damaged",
		"{}":                                    "is damaged",
		format1[:40]:                            "is damaged",
		strings.Replace(format1, "[8", "[7", 1): "is damaged",
		`{"version":2,"next_seq":"other"}`:      "from a later imsue",
	} {
		_, path, err := open(t, content)
		if kept, _ := os.ReadFile(path); err == nil || !strings.Contains(err.Error(), path+" ") || !strings.Contains(err.Error(), cause) || string(kept) != content {
			t.Errorf("%q: got %v", content, err)
		}
	}
}
