package testfile

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/internal/base/spelling"
	"github.com/imsue/imsue/internal/testresult"
)

// The bounds on a file, with each alias written out.
const (
	maxDepth = 16
	maxNodes = 500000
	maxBytes = 16 << 20
)

// A Mistake is what is wrong at one line of a test file. It matches config.ErrInvalid.
type Mistake struct {
	Place testresult.Place
	Cause string
}

func (m *Mistake) Error() string { return m.Place.String() + ": " + m.Cause }

// Is lets a command treat the mistake like one in the configuration.
func (*Mistake) Is(target error) bool { return target == config.ErrInvalid }

// A node is a part of a file. Its values stay text, so that an IMSI keeps its zeros.
type node struct {
	*yaml.Node
	file string
}

func (n node) place() testresult.Place { return testresult.Place{File: n.file, Line: n.Line} }

func (n node) mistakef(format string, args ...any) error {
	return &Mistake{n.place(), fmt.Sprintf(format, args...)}
}

func (n node) child(i int) node { return node{n.Content[i], n.file} }

func (n node) isNull() bool { return n.Tag == "!!null" }

// parse returns the one document of a file, without aliases and merge keys.
func parse(name string, data []byte) (node, error) {
	start := node{&yaml.Node{Line: 1}, name}
	var document yaml.Node
	decoder := yaml.NewDecoder(bytes.NewReader(data))
	if err := decoder.Decode(&document); errors.Is(err, io.EOF) {
		return start, start.mistakef("the file is empty; it needs a list named tests")
	} else if err != nil {
		return start, notYAML(name, err)
	}
	for {
		var next yaml.Node
		switch err := decoder.Decode(&next); {
		case errors.Is(err, io.EOF):
			return new(expander).expand(node{document.Content[0], name}, 0)
		case err != nil:
			return start, notYAML(name, err)
		case next.Content[0].Tag != "!!null":
			return start, node{&next, name}.mistakef("a second YAML document; put all tests into one list")
		}
	}
}

func notYAML(name string, err error) error {
	line, cause := 1, strings.TrimPrefix(err.Error(), "yaml: ")
	if _, err := fmt.Sscanf(cause, "line %d:", &line); err == nil {
		_, cause, _ = strings.Cut(cause, ": ")
	}
	if strings.Contains(cause, "cannot start any token") || strings.Contains(cause, "tab") {
		cause += "; indent with blanks, not tabs, and put quotes around a text that starts with @, % or `"
	}
	if strings.Contains(cause, "',' or '}'") {
		cause += `; within braces, put quotes around a text that has ${…}, a comma or a bracket`
	}
	return &Mistake{testresult.Place{File: name, Line: line}, "not valid YAML: " + cause}
}

// An expander writes out aliases, and keeps them from multiplying without bound.
type expander struct{ nodes, bytes int }

func (e *expander) expand(n node, depth int) (node, error) {
	copied := node{new(*cmp.Or(n.Alias, n.Node)), n.file}
	if e.nodes, e.bytes = e.nodes+1, e.bytes+len(copied.Value); depth > maxDepth || e.nodes > maxNodes || e.bytes > maxBytes {
		return n, n.mistakef("the file is too large or nested too deeply, with each alias written out")
	}
	if copied.Anchor != "" && copied.isNull() || copied.Style&yaml.TaggedStyle != 0 && !strings.HasPrefix(copied.Tag, "!!") {
		return n, n.mistakef("put quotes around a value that starts with ! or &")
	}
	copied.Content = slices.Clone(copied.Content)
	for i := range copied.Content {
		child, err := e.expand(copied.child(i), depth+1)
		if err != nil {
			return n, err
		}
		copied.Content[i] = child.Node
	}
	if copied.Kind == yaml.MappingNode {
		copied.Content = merged(copied.Content)
	}
	return copied, nil
}

// merged replaces the key << of a mapping with the entries that it brings, where the mapping lacks them.
func merged(entries []*yaml.Node) (result []*yaml.Node) {
	var sources []*yaml.Node
	given := map[string]bool{}
	for entry := range slices.Chunk(entries, 2) {
		switch key, value := entry[0], entry[1]; {
		case key.Tag == "!!merge" && value.Kind == yaml.MappingNode:
			sources = append(sources, value)
		case key.Tag == "!!merge" && value.Kind == yaml.SequenceNode:
			sources = append(sources, value.Content...)
		default:
			result, given[key.Value] = append(result, key, value), true
		}
	}
	for _, source := range sources {
		for entry := range slices.Chunk(source.Content, 2) {
			if source.Kind == yaml.MappingNode && !given[entry[0].Value] {
				result, given[entry[0].Value] = append(result, entry...), true
			}
		}
	}
	return result
}

// An entry is one key of a mapping with its value.
type entry struct{ key, value node }

// entries lists a mapping, which may be empty. What names it in a mistake.
func (n node) entries(what string) (entries []entry, err error) {
	if n.Kind != yaml.MappingNode && !n.isNull() {
		return nil, n.mistakef("%s takes keys with values", what)
	}
	given := map[string]bool{}
	for i := 0; i+1 < len(n.Content); i += 2 {
		key := n.child(i)
		if given[key.Value] {
			return nil, key.mistakef("%.40q is given twice", key.Value)
		}
		entries, given[key.Value] = append(entries, entry{key, n.child(i + 1)}), true
	}
	return entries, nil
}

// readers have, for each key of a mapping, the function that reads its value.
type readers map[string]func(entry) error

// read hands each entry of a mapping to its reader, and returns all their mistakes.
func (n node) read(what string, known readers) error {
	entries, err := n.entries(what)
	errs := []error{err}
	for _, e := range entries {
		if reader, ok := known[e.key.Value]; ok {
			errs = append(errs, reader(e))
		} else if !strings.HasPrefix(e.key.Value, "x-") {
			errs = append(errs, e.key.mistakef("%s", unknown("key", e.key.Value, keysOf(known))))
		}
	}
	return errors.Join(errs...)
}

func keysOf[V any](m map[string]V) []string { return slices.Sorted(maps.Keys(m)) }

// unknown explains that a name is none of the choices.
func unknown(what, name string, choices []string) string {
	text := fmt.Sprintf("unknown %s %.40q", what, name)
	if match, ok := spelling.Nearest(name, choices); ok {
		return text + "; did you mean " + match + "?"
	}
	if len(choices) == 0 {
		return text
	}
	return text + "; the choices are " + strings.Join(choices, ", ")
}

// items lists a sequence. Any other value is a list of one.
func (n node) items() (items []node) {
	if n.Kind != yaml.SequenceNode && !n.isNull() {
		return []node{n}
	}
	for i := range n.Content {
		items = append(items, n.child(i).items()...) // an alias may stand for several
	}
	return items
}

// into returns the reader that parses a plain value into target.
func into[T any](target *T, parse func(string) (T, error)) func(entry) error {
	return func(e entry) (err error) {
		if e.value.Kind != yaml.ScalarNode {
			return e.value.mistakef("%s takes a plain value; put quotes around one that has brackets or a colon and a blank", e.key.Value)
		}
		if *target, err = parse(e.value.Value); err != nil {
			return e.value.mistakef("%s: %v", e.key.Value, err)
		}
		return nil
	}
}

// each returns the reader that parses the items of a list, and appends them to target.
func each[T any](target *[]T, parse func(string) (T, error)) func(entry) error {
	return func(e entry) error {
		for _, item := range e.value.items() {
			var value T
			if err := into(&value, parse)(entry{e.key, item}); err != nil {
				return err
			}
			*target = append(*target, value)
		}
		return nil
	}
}

// keep returns the reader that keeps a value for later.
func keep(target *node) func(entry) error {
	return func(e entry) error {
		*target = e.value
		return nil
	}
}
