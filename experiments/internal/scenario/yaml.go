package scenario

import (
	"cmp"
	"errors"
	"regexp"
	"strings"
	"unicode/utf8"

	"github.com/goccy/go-yaml"
	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/lexer"
	"github.com/goccy/go-yaml/parser"
	"github.com/goccy/go-yaml/token"
)

var (
	wholeNumber = regexp.MustCompile(`(^|[ <>=])[-+−]?\d+(,\d+)*$`)
	startsDigit = regexp.MustCompile(`^\d`)
)

// converter turns the YAML library's syntax tree into values.
type converter struct {
	source  string
	inFile  bool // whether lines and columns mean anything to the user
	anchors map[string]*value
	count   int // of values so far, with aliases expanded
}

// parseYAML reads one document, whose root is at path.
func parseYAML(source string, inFile bool, text, path string) (*value, error) {
	var first error
	for _, tabStop := range []int{2, 4, 8} {
		c := converter{source: source, inFile: inFile, anchors: map[string]*value{}}
		v, err := c.document(normalizeText(text, tabStop), path)
		if err == nil {
			return v.cloneAt(path), nil
		}
		first = cmp.Or(first, err)
		if !strings.Contains(text, "\t") {
			break
		}
	}
	return nil, first
}

func (c *converter) at(t *token.Token, path string) *value {
	v := &value{at: location{source: c.source}, path: path}
	if c.inFile && t != nil && t.Position != nil {
		v.at.line, v.at.column = t.Position.Line, t.Position.Column
	}
	return v
}

func (c *converter) document(text, path string) (*value, error) {
	tokens := lexer.Tokenize(text)
	if err := c.checkNesting(tokens); err != nil {
		return nil, err
	}
	file, err := parser.Parse(tokens, 0, parser.AllowDuplicateMapKey())
	if syntax, ok := errors.AsType[yaml.Error](err); ok {
		return nil, c.at(syntax.GetToken(), path).errorf(
			"this is not YAML (%s); check the indentation and brackets, and put text with special characters in quotes", syntax.GetMessage())
	} else if err != nil {
		return nil, c.at(nil, path).wrap(err)
	}
	top := c.at(nil, path)
	for _, doc := range file.Docs {
		if _, directive := doc.Body.(*ast.DirectiveNode); doc.Body == nil || directive {
			continue
		}
		if top.given() {
			return nil, secondDocument(c.at(doc.Start, path))
		}
		if top, err = c.convert(doc.Body, path); err != nil {
			return nil, err
		}
	}
	return top, nil
}

func (c *converter) convert(n ast.Node, path string) (*value, error) {
	if n == nil {
		return c.at(nil, path), nil
	}
	v := c.at(n.GetToken(), path)
	if err := c.countValues(v, 1); err != nil {
		return nil, err
	}
	switch n := n.(type) {
	case *ast.MappingNode:
		return v, c.fillMap(v, n.Values, n.IsFlowStyle)
	case *ast.MappingValueNode:
		return v, c.fillMap(v, []*ast.MappingValueNode{n}, false)
	case *ast.SequenceNode:
		return v, c.fillList(v, n)
	case *ast.AnchorNode:
		named, err := c.convert(n.Value, path)
		c.anchors[n.Name.GetToken().Value] = named
		return named, err
	case *ast.AliasNode:
		return c.alias(v, n.Value.GetToken().Value)
	case *ast.MappingKeyNode:
		return c.convert(n.Value, path)
	case *ast.TagNode:
		if !strings.HasPrefix(n.Start.Value, "!!") {
			return nil, v.errorf("%q is a YAML tag, which a scenario does not use; put the text in quotes", n.Start.Value)
		}
		return c.convert(n.Value, path)
	case *ast.LiteralNode:
		v.shape, v.text = scalar, n.Value.Value
	case *ast.NullNode:
		if n.Token.Type != token.ImplicitNullType {
			v.text = n.Token.Value
		}
	default:
		v.shape, v.text = scalar, n.GetToken().Value
	}
	return v, nil
}

func (c *converter) countValues(v *value, values int) error {
	if c.count += values; c.count > maxValues {
		return tooMany(v)
	}
	return nil
}

func (c *converter) alias(v *value, name string) (*value, error) {
	named := c.anchors[name]
	if named == nil {
		return nil, v.errorf("no anchor &%s comes before this alias; define it above, or put the text in quotes", name)
	}
	if err := c.countValues(v, named.size()); err != nil {
		return nil, err
	}
	if named.depth() > maxDepth {
		return nil, tooDeep(v)
	}
	return named.cloneAt(v.path), nil
}

func (c *converter) fillList(v *value, n *ast.SequenceNode) error {
	v.shape = list
	for i, node := range n.Values {
		item, err := c.convert(node, v.path)
		if err != nil {
			return err
		}
		if text, ok := withColons(node); ok && n.IsFlowStyle {
			item = &value{shape: scalar, text: text, at: item.at, path: item.path}
		}
		item.noSpaceBefore = n.IsFlowStyle && i > 0 && splitNumber(v.items[i-1], item) && adjacent(n.Values[i-1], node)
		v.items = append(v.items, item)
	}
	return nil
}

// withColons restores a list item such as 00:17:0d, which inside braces the YAML
// library takes for a key and its value.
func withColons(n ast.Node) (string, bool) {
	m, ok := n.(*ast.MappingNode)
	if !ok || m.IsFlowStyle || len(m.Values) != 1 {
		return "", false
	}
	key, rest := m.Values[0].Key.GetToken(), m.Values[0].Value.GetToken()
	if _, plain := m.Values[0].Value.(ast.ScalarNode); !plain || rest.Indicator != token.NotIndicator || !strings.HasPrefix(rest.Origin, rest.Value) {
		return "", false
	}
	return key.Value + ":" + rest.Value, true
}

// splitNumber reports whether a and b could be one number with a comma in it.
func splitNumber(a, b *value) bool {
	return a.shape == scalar && b.shape == scalar && wholeNumber.MatchString(a.text) && startsDigit.MatchString(b.text)
}

func adjacent(a, b ast.Node) bool {
	x, y := a.GetToken(), b.GetToken()
	return x.Position.Line == y.Position.Line && y.Position.Column == x.Position.Column+utf8.RuneCountInString(x.Value)+1
}

func (c *converter) fillMap(v *value, entries []*ast.MappingValueNode, flow bool) error {
	v.shape = mapping
	seen := map[string]*value{}
	var merged []*value
	for i, entry := range entries {
		key, item, err := c.entry(entry, v.path)
		if err != nil {
			return err
		}
		if i == 0 && !flow {
			v.at = key.at
		}
		switch last := len(v.items) - 1; {
		case entry.Key.IsMergeKey():
			merged = append(merged, item.elements()...)
		case flow && last >= 0 && !item.given() && splitNumber(v.items[last], key):
			v.items[last].text += "," + key.text // {loss: 7,5%}: no key is a number
		case seen[key.text] != nil && c.inFile:
			return key.errorf("this key is already on line %d; keep one of the two", seen[key.text].at.line)
		case seen[key.text] != nil:
			return key.errorf("this key is given twice; keep one of the two")
		default:
			seen[key.text] = key
			v.keys, v.items = append(v.keys, key), append(v.items, item)
		}
	}
	return mergeInto(v, merged, seen)
}

func (c *converter) entry(entry *ast.MappingValueNode, path string) (key, item *value, err error) {
	if key, err = c.convert(entry.Key, path); err != nil {
		return nil, nil, err
	}
	if key.shape == list || key.shape == mapping {
		return nil, nil, key.errorf("%s cannot be a key; write a name", key.describe())
	}
	key.shape, key.path = scalar, join(path, key.text)
	if len(key.path) > maxPathBytes {
		return nil, nil, c.at(entry.Key.GetToken(), "").errorf("this key is too long or too deep to be a scenario's; check that this is the right file")
	}
	if item, err = c.convert(entry.Value, key.path); err == nil && !item.given() {
		item.at = key.at
	}
	return key, item, err
}

// mergeInto applies YAML's << key: v gains the keys that it lacks.
func mergeInto(v *value, sources []*value, seen map[string]*value) error {
	for _, source := range sources {
		if source.shape != mapping {
			return source.errorf("<< merges maps, not %s; give the alias of a map", source.describe())
		}
		for i, key := range source.keys {
			if seen[key.text] == nil {
				seen[key.text] = key
				v.keys, v.items = append(v.keys, key), append(v.items, source.items[i])
			}
		}
	}
	return nil
}
