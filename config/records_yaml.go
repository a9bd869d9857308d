package config

import (
	"bytes"
	"errors"
	"io"
	"strings"

	"go.yaml.in/yaml/v3"
)

// maxYAMLSize bounds the tree, which takes many times the text's memory.
const maxYAMLSize = 32 << 20

// readYAML reads documents that are each a subscriber, as UERANSIM's, or a list of them.
func readYAML(text []byte, take func(*record)) error {
	if len(text) > maxYAMLSize {
		return errors.New("is YAML of more than 32 MiB; use CSV or JSON")
	}
	for decoder := yaml.NewDecoder(bytes.NewReader(text)); ; {
		var document yaml.Node
		switch err := decoder.Decode(&document); {
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return explainSyntax(err, text)
		}
		if err := yamlSubscribers(document.Content[0], take); err != nil {
			return err
		}
	}
}

func yamlSubscribers(node *yaml.Node, take func(*record)) (err error) {
	switch {
	case node.Tag == "!!null":
	case node.Kind == yaml.SequenceNode:
		for i := 0; i < len(node.Content) && err == nil; i++ {
			err = yamlSubscribers(node.Content[i], take)
		}
	case node.Kind == yaml.MappingNode:
		if list := yamlMember(node, listKey); list != nil {
			return yamlSubscribers(list, take)
		}
		one := record{line: node.Line}
		if err = yamlMembers(node, &one); err != nil {
			return err
		}
		if yamlMember(node, "supi") != nil { // UERANSIM's op may be either, so it needs its opType
			one.values[colOperator] = one.values[colOP]
		}
		take(&one)
	default:
		err = &lineError{node.Line, "a subscriber must have lines of the form key: value"}
	}
	return err
}

func yamlMember(mapping *yaml.Node, name string) *yaml.Node {
	for i := 0; i+1 < len(mapping.Content); i += 2 {
		if strings.EqualFold(mapping.Content[i].Value, name) {
			return mapping.Content[i+1]
		}
	}
	return nil
}

func yamlMembers(mapping *yaml.Node, into *record) (err error) {
	for i := 0; i+1 < len(mapping.Content) && err == nil; i += 2 {
		name, node := mapping.Content[i], mapping.Content[i+1]
		switch c := columnNamed(name.Value); {
		case name.Tag == "!!merge":
			err = &lineError{name.Line, "<< is not read; put what all subscribers share into the configuration"}
		case strings.EqualFold(name.Value, securityKey) && node.Kind == yaml.MappingNode:
			err = yamlMembers(node, into)
		case c == ignored:
		case needsQuotes(node) || node.Kind == yaml.MappingNode:
			err = &lineError{name.Line, "put quotes around a value that starts with !, & or {"}
		default:
			err = into.set(c, name.Value, yamlScalar(node))
		}
	}
	return err
}

// yamlScalar returns a value as it is written; of a list, the first.
func yamlScalar(node *yaml.Node) string {
	if node.Kind == yaml.SequenceNode && len(node.Content) > 0 {
		node = node.Content[0]
	}
	if node.Kind == yaml.AliasNode {
		node = node.Alias
	}
	if node.Tag == "!!null" {
		return ""
	}
	return node.Value
}
