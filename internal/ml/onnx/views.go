package onnx

import (
	"slices"
)

// The operators of this file compute nothing: each gives a view of its input.

// view returns a value of the given shape. pick(a, i) is how far position i of its
// axis a lies into the values of v, or nowhere for zeros.
func (c *compiler) view(v *value, shape []int, pick func(axis, i int) int) (*value, error) {
	src, err := c.locate(v)
	if err != nil {
		return nil, err
	}
	if err := c.reserve(shape, 0); err != nil {
		return nil, err
	}
	places := []int32{0}
	for axis, size := range shape {
		picks := make([]int32, size)
		for i := range picks {
			picks[i] = int32(pick(axis, i))
		}
		wider := make([]int32, 0, len(places)*size)
		for _, start := range places {
			for _, distance := range picks {
				if start == nowhere || distance == nowhere {
					wider = append(wider, nowhere)
				} else {
					wider = append(wider, start+distance)
				}
			}
		}
		places = wider
	}
	for i, index := range places {
		if index != nowhere {
			places[i] = src[index]
		}
	}
	return &value{shape: shape, places: places}, nil
}

// stride returns the distance between neighbours along an axis.
func (v *value) stride(axis int) int { return count(v.shape[axis+1:]) }

func (c *compiler) reshaped(v *value, shape []int) (*value, error) {
	if len(shape) > maxRank || count(shape) != count(v.shape) {
		return nil, malformed("shape %v cannot become %v", v.shape, shape[:min(len(shape), maxRank+1)])
	}
	places, err := c.locate(v)
	return &value{shape: shape, places: places}, err
}

func (c *compiler) reshape(_ *node, in []*value) (*value, error) {
	shape, err := in[1].integers()
	if err != nil {
		return nil, err
	}
	shape = slices.Clone(shape)
	for i, d := range shape {
		if d == 0 && i < len(in[0].shape) {
			shape[i] = in[0].shape[i]
		}
	}
	if free := slices.Index(shape, -1); free >= 0 {
		shape[free] = 1
		shape[free] = count(in[0].shape) / max(count(shape), 1)
	}
	return c.reshaped(in[0], shape)
}

func (c *compiler) flatten(n *node, in []*value) (*value, error) {
	shape, axis := in[0].shape, n.int("axis", 1)
	if axis != len(shape) {
		var err error
		if axis, err = axisOf(axis, len(shape)); err != nil {
			return nil, err
		}
	}
	return c.reshaped(in[0], []int{count(shape[:axis]), count(shape[axis:])})
}

func (c *compiler) transpose(n *node, in []*value) (*value, error) {
	axes := upTo(len(in[0].shape))
	reversed := slices.Clone(axes)
	slices.Reverse(reversed)
	order := n.ints("perm", reversed...)
	if !slices.Equal(slices.Sorted(slices.Values(order)), axes) {
		return nil, malformed("%v is no order of %d axes", order, len(axes))
	}
	return c.permuted(in[0], order)
}

func upTo(n int) []int {
	list := make([]int, n)
	for i := range list {
		list[i] = i
	}
	return list
}

func (c *compiler) permuted(v *value, order []int) (*value, error) {
	shape := make([]int, len(order))
	for i, axis := range order {
		shape[i] = v.shape[axis]
	}
	return c.view(v, shape, func(axis, i int) int { return i * v.stride(order[axis]) })
}

func (c *compiler) gather(n *node, in []*value) (*value, error) {
	v := in[0]
	indices, err := in[1].integers()
	if err != nil {
		return nil, err
	}
	along, err := axisOf(n.int("axis", 0), len(v.shape))
	if err != nil {
		return nil, err
	}
	size := v.shape[along]
	if slices.ContainsFunc(indices, func(i int) bool { return i < -size || i >= size }) {
		return nil, malformed("an index is outside an axis of %d", size)
	}
	shape := slices.Clone(v.shape)
	shape[along] = len(indices)
	out, err := c.view(v, shape, func(axis, i int) int {
		if axis == along {
			i = (indices[i] + size) % size
		}
		return i * v.stride(axis)
	})
	if err != nil {
		return nil, err
	}
	return c.reshaped(out, slices.Concat(shape[:along], in[1].shape, shape[along+1:]))
}

func (c *compiler) concat(n *node, in []*value) (*value, error) {
	in = in[:len(n.inputs)]
	along, err := axisOf(n.int("axis", 0), len(in[0].shape))
	if err != nil {
		return nil, err
	}
	shape := slices.Clone(in[0].shape)
	shape[along] = 0
	for _, v := range in {
		if len(v.shape) != len(shape) || !slices.Equal(v.shape[:along], shape[:along]) || !slices.Equal(v.shape[along+1:], shape[along+1:]) {
			return nil, malformed("shapes %v and %v cannot be joined", in[0].shape, v.shape)
		}
		shape[along] = min(shape[along]+v.shape[along], MaxValues+1)
		if _, err := c.locate(v); err != nil {
			return nil, err
		}
	}
	if err := c.reserve(shape, 0); err != nil {
		return nil, err
	}
	places := make([]int32, 0, count(shape))
	for outer := range count(shape[:along]) {
		for _, v := range in {
			size := count(v.shape[along:])
			places = append(places, v.places[outer*size:][:size]...)
		}
	}
	return &value{shape: shape, places: places}, nil
}

func (c *compiler) pad(n *node, in []*value) (*value, error) {
	v, pads, fill := in[0], n.ints("pads"), n.float("value", 0)
	if in[1] != nil {
		var err error
		if pads, err = in[1].integers(); err != nil {
			return nil, err
		}
	}
	if in[2] != nil {
		given, err := in[2].weights(1)
		if err != nil {
			return nil, err
		}
		fill = given[0]
	}
	if n.text("mode", "constant") != "constant" || fill != 0 || in[3] != nil {
		return nil, unsupported("only padding with zeros, given for all axes, is supported")
	}
	if len(pads) != 2*len(v.shape) {
		return nil, malformed("%d pads for %d axes", len(pads), len(v.shape))
	}
	shape := slices.Clone(v.shape)
	for axis := range shape {
		shape[axis] += pads[axis] + pads[len(shape)+axis]
	}
	return c.view(v, shape, func(axis, i int) int {
		if i -= pads[axis]; i < 0 || i >= v.shape[axis] {
			return nowhere
		}
		return i * v.stride(axis)
	})
}

func (c *compiler) expand(_ *node, in []*value) (*value, error) {
	shape, err := in[1].integers()
	if err != nil {
		return nil, err
	}
	return c.broadcast(in[0], shape)
}

// broadcast repeats v along the axes where it has size 1 and other does not.
// The shapes are aligned at their ends.
func (c *compiler) broadcast(v *value, other []int) (*value, error) {
	if len(other) > maxRank {
		return nil, malformed("a shape has %d dimensions", len(other))
	}
	added := max(len(other)-len(v.shape), 0)
	own := append(slices.Repeat([]int{1}, added), v.shape...)
	shape := slices.Clone(own)
	for i, d := range other {
		switch at := &shape[len(shape)-len(other)+i]; {
		case *at == 1:
			*at = d
		case d != 1 && d != *at:
			return nil, malformed("shapes %v and %v do not agree", v.shape, other)
		}
	}
	if slices.Equal(shape, v.shape) {
		return v, nil
	}
	return c.view(v, shape, func(axis, i int) int { return i % own[axis] * count(own[axis+1:]) })
}
