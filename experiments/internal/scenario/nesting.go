package scenario

import "github.com/goccy/go-yaml/token"

// block is a map or list written by indentation.
type block struct{ column, keys int }

// nesting measures a document's depth and size from its tokens.
type nesting struct {
	brackets           int
	entries, documents int // so far
	blocks             []block
	head               *token.Token // the first token of the current line, after any dashes
}

// enter returns the block at a column, and closes those to the right of it.
func (n *nesting) enter(column int) *block {
	for len(n.blocks) > 0 && n.blocks[len(n.blocks)-1].column > column {
		n.blocks = n.blocks[:len(n.blocks)-1]
	}
	if len(n.blocks) == 0 || n.blocks[len(n.blocks)-1].column < column {
		n.blocks = append(n.blocks, block{column: column})
	}
	return &n.blocks[len(n.blocks)-1]
}

// add counts a token. If it ends a key of a block, add returns that block's keys so far.
func (n *nesting) add(t *token.Token) (keys int) {
	if n.head == nil || n.head.Position.Line != t.Position.Line {
		n.head = t
	}
	n.count(t)
	switch t.Type {
	case token.SequenceStartType, token.MappingStartType:
		n.brackets++
	case token.SequenceEndType, token.MappingEndType:
		n.brackets = max(0, n.brackets-1)
	case token.SequenceEntryType:
		n.enter(t.Position.Column)
		n.head = nil
	case token.MappingKeyType, token.MappingValueType:
		if n.brackets == 0 {
			b := n.enter(n.head.Position.Column)
			b.keys++
			keys = b.keys
		}
		if t.Type == token.MappingKeyType {
			n.head = nil
		}
	}
	return keys
}

func (n *nesting) count(t *token.Token) {
	switch t.Type {
	case token.DocumentHeaderType, token.DocumentEndType:
		n.documents++
	case token.SequenceEntryType, token.MappingValueType, token.CollectEntryType:
		n.entries++
	}
}

// checkNesting limits depth, width and the number of documents before parsing,
// because the parser takes quadratic time in each.
func (c *converter) checkNesting(tokens token.Tokens) error {
	var n nesting
	for _, t := range tokens {
		switch keys := n.add(t); {
		case keys > maxMapKeys:
			return c.at(t, "").errorf("this map has more than %d keys; check that this is a scenario, and give many positions in a file", maxMapKeys)
		case n.brackets+len(n.blocks) > maxDepth:
			return tooDeep(c.at(t, ""))
		case n.entries > maxValues:
			return tooMany(c.at(t, ""))
		case n.documents > maxDepth:
			return secondDocument(c.at(t, ""))
		}
	}
	return nil
}

func tooDeep(v *value) error {
	return v.errorf("values are nested more than %d deep; look for brackets that were not closed", maxDepth)
}

func tooMany(v *value) error {
	return v.errorf("the scenario has more than %d values, counting what aliases repeat; move the links to a survey file", maxValues)
}

func secondDocument(v *value) error {
	return v.errorf("a second document starts here; keep one scenario in a file")
}

// depth counts the levels of lists and maps in v.
func (v *value) depth() int {
	deepest := 0
	for _, item := range v.items {
		deepest = max(deepest, item.depth()+1)
	}
	return deepest
}
