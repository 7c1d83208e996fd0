package table

import "testing"

func TestListsAreJoinedAndCutShort(t *testing.T) {
	abc := []string{"a", "b", "c"}
	for _, c := range [][2]string{
		{List(abc[:0], 3), ""}, {And(abc[:1], 3), "a"},
		{List(abc, 3), "a, b, c"}, {And(abc, 3), "a, b and c"}, {Or(abc, 3), "a, b or c"},
		{List(abc, 1), "a and 2 more"}, {And(abc, 2), "a, b and 1 more"}, {Or(abc, 2), "a, b or one of 1 more"},
	} {
		if c[0] != c[1] {
			t.Errorf("got %q, want %q", c[0], c[1])
		}
	}
}
