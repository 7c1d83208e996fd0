package mac

// ring is a first-in, first-out queue that allocates only to grow.
type ring[T any] struct {
	items      []T // a power of two of them
	first, len int
}

// at returns an item by its place in the queue. It is valid until the next push.
func (r *ring[T]) at(i int) *T { return &r.items[(r.first+i)&(len(r.items)-1)] }

// push adds an item for the caller to overwrite.
func (r *ring[T]) push() *T {
	if r.len == len(r.items) {
		grown := make([]T, max(4, 2*r.len))
		for i := range r.len {
			grown[i] = *r.at(i)
		}
		r.items, r.first = grown, 0
	}
	r.len++
	return r.at(r.len - 1)
}

func (r *ring[T]) pop() {
	r.first = (r.first + 1) & (len(r.items) - 1)
	r.len--
}
