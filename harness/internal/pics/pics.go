// Package pics reads the capabilities that the maker of a UE declares for it: its protocol
// implementation conformance statement, or PICS.
package pics

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"iter"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"go.yaml.in/yaml/v3"

	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/internal/base/spelling"
)

const maxSize = 256 << 10

// A statement is one name and its value, as the file has them.
type statement struct {
	line        int
	name, value string
}

// A Declaration is what a file says about a UE.
type Declaration struct {
	// Capabilities are those that it sets to true.
	Capabilities rules.Capabilities
	// PassedOver counts its pc_ and px_ names that no case uses.
	PassedOver int
	// Doubts name those among them that may be a known name with a mistake in it.
	Doubts []string
}

var (
	// opaque matches a string or a comment, in which no character has a meaning.
	opaque     = regexp.MustCompile(`(?s)"(?:[^"\\]|\\.)*"|/\*.*?\*/|(//|#)[^\n]*`)
	section    = regexp.MustCompile(`^\[[A-Z_]+\]$`)
	assignment = regexp.MustCompile(`(?s)^(?:[\w*]+\.)?(\w+)(?:\[\d+\])*\s*:=\s*(.*)$`)
)

// Read reads a YAML mapping, or the `name := value` statements of a TTCN-3 configuration.
func Read(from io.Reader) (Declaration, error) {
	data, err := io.ReadAll(io.LimitReader(from, maxSize+1))
	if err != nil {
		return Declaration{}, err
	}
	if len(data) > maxSize {
		return Declaration{}, fmt.Errorf("the file is larger than %d KiB", maxSize>>10)
	}
	data = bytes.TrimPrefix(data, []byte("\ufeff"))
	var statements []statement
	if code := codeOf(string(data)); strings.Contains(code, ":=") {
		statements, err = parseAssignments(code)
	} else {
		statements, err = parseYAML(data)
	}
	if err != nil {
		return Declaration{}, err
	}
	return declaredIn(statements)
}

// codeOf removes the comments and empties the strings. It keeps each line at its number.
func codeOf(text string) string {
	return opaque.ReplaceAllStringFunc(text, func(match string) string {
		lines := strings.Repeat("\n", strings.Count(match, "\n"))
		if match[0] == '"' {
			return `""` + lines
		}
		return lines
	})
}

// split yields each statement with the line on which it begins. A semicolon ends a statement,
// and so does the end of a line unless the value is incomplete.
func split(code string) iter.Seq2[int, string] {
	return func(yield func(int, string) bool) {
		line, depth, start, last := 1, 0, 0, ' '
		for i, r := range code + ";" {
			switch {
			case r == '{':
				depth++
			case r == '}':
				depth--
			case i == len(code), depth <= 0 && (r == ';' || r == '\n' && last != '=' && last != '&'):
				if !yield(line, strings.TrimSpace(code[start:i])) {
					return
				}
				line, start = line+strings.Count(code[start:min(i+1, len(code))], "\n"), i+1
			}
			if !unicode.IsSpace(r) {
				last = r
			}
		}
	}
}

func parseAssignments(code string) (statements []statement, _ error) {
	inParameters := true
	for line, text := range split(code) {
		switch match := assignment.FindStringSubmatch(text); {
		case section.MatchString(text):
			inParameters = text == "[MODULE_PARAMETERS]"
		case text == "" || !inParameters:
		case match == nil:
			return nil, fmt.Errorf("line %d: expected name := value, found %.60q", line, text)
		case strings.Count(text, "{") != strings.Count(text, "}"):
			return nil, fmt.Errorf("line %d: the braces in the value of %.60s do not match", line, match[1])
		default:
			statements = append(statements, statement{line, match[1], match[2]})
		}
	}
	return statements, nil
}

func parseYAML(data []byte) (statements []statement, _ error) {
	var document, further yaml.Node
	decoder := yaml.NewDecoder(bytes.NewReader(data))
	if err := decoder.Decode(&document); errors.Is(err, io.EOF) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	if !errors.Is(decoder.Decode(&further), io.EOF) {
		return nil, errors.New("the file has more than one YAML document")
	}
	root := document.Content[0]
	if root.Kind != yaml.MappingNode {
		return nil, fmt.Errorf("line %d: expected lines such as \"%s: true\" or \"%[2]s := true\"", root.Line, rules.PCIPsec)
	}
	for i := 0; i < len(root.Content); i += 2 {
		name, value := root.Content[i], root.Content[i+1]
		statements = append(statements, statement{name.Line, name.Value, value.Value})
	}
	return statements, nil
}

func declaredIn(statements []statement) (d Declaration, _ error) {
	unset := unsetBy(statements)
	lines := map[rules.Capability]int{}
	for _, s := range statements {
		capability := rules.Capability(s.name)
		switch {
		case !rules.KnownCapabilities.Has(capability):
			if err := d.passOver(s, unset); err != nil {
				return Declaration{}, err
			}
		case lines[capability] != 0:
			return Declaration{}, fmt.Errorf("line %d: %s is set on line %d already", s.line, s.name, lines[capability])
		case strings.EqualFold(s.value, "true"):
			d.Capabilities = append(d.Capabilities, capability)
		case !strings.EqualFold(s.value, "false"):
			return Declaration{}, fmt.Errorf("line %d: %s takes true or false, not %.60q", s.line, s.name, s.value)
		}
		lines[capability] = s.line
	}
	if len(d.Capabilities) == 0 {
		return Declaration{}, errors.New("the file declares no capability that the cases know")
	}
	return d, nil
}

// unsetBy returns the known names that no statement has. Only those can have been mistyped.
func unsetBy(statements []statement) (unset []string) {
	for _, known := range rules.KnownCapabilities {
		if !slices.ContainsFunc(statements, func(s statement) bool { return s.name == string(known) }) {
			unset = append(unset, string(known))
		}
	}
	return unset
}

// passOver counts a name that no case uses, unless it is surely a mistake.
func (d *Declaration) passOver(s statement, unset []string) error {
	const mostMistakes = 2
	hasPrefix := strings.HasPrefix(s.name, "pc_") || strings.HasPrefix(s.name, "px_")
	match, isNear := spelling.Within(mostMistakes, s.name, unset)
	if !isNear && !hasPrefix {
		match, isNear = spelling.Within(mostMistakes, "pc_"+s.name, unset)
	}
	problem := fmt.Sprintf("line %d: %.60q is no capability that the cases know", s.line, s.name)
	if isNear {
		problem += "; did you mean " + match + "?"
	}
	switch {
	case !hasPrefix, isNear && isMistyped(s.name, match):
		return errors.New(problem)
	case isNear:
		d.Doubts = append(d.Doubts, problem)
	}
	d.PassedOver++
	return nil
}

// isMistyped tells a slip in a known name from another name of the suite. Those are often short, or
// differ in a capital or a digit alone, as pc_MTSI_OIP and pc_MTSI_OIR do.
func isMistyped(name, known string) bool {
	const short = len("pc_BSRVCC")
	lowerCaseOf := func(text string) string {
		return strings.Map(func(r rune) rune {
			if unicode.IsUpper(r) || unicode.IsDigit(r) {
				return -1
			}
			return r
		}, text)
	}
	_, isOneOff := spelling.Within(1, name, []string{known})
	return strings.EqualFold(name, known) || isOneOff && len(known) > short && lowerCaseOf(name) != lowerCaseOf(known)
}
