package onnx

import "sort"

// value is a tensor during compilation: a constant of the file, a buffer, or a
// view of buffers. It gains the other forms as they are asked for.
type value struct {
	shape    []int
	constant *constant
	stored   *buffer
	places   []int32 // the address of each value, in ONNX's order
}

// nowhere is the address of the zeros that padding adds.
const nowhere = -1

func (v *value) isOperand() bool {
	return v != nil && count(v.shape) > 0 && (v.constant == nil || v.constant.ints == nil)
}

// integers returns the content of a constant of integers.
func (v *value) integers() ([]int, error) {
	if v == nil || v.constant == nil || v.constant.ints == nil {
		return nil, unsupported("a shape or index is not constant; simplify the model for a fixed input size")
	}
	return v.constant.ints, nil
}

// weights returns the content of a constant of n floats.
func (v *value) weights(n int) ([]float32, error) {
	if v.constant == nil {
		return nil, unsupported("its weights are not constant")
	}
	if len(v.constant.floats) != n {
		return nil, malformed("it has %d weights where it needs %d", len(v.constant.floats), n)
	}
	return v.constant.floats, nil
}

// locate returns the address of each of v's values.
func (c *compiler) locate(v *value) ([]int32, error) {
	if v.places != nil {
		return v.places, nil
	}
	b := v.stored
	if b == nil {
		flat, err := c.result([]int{count(v.shape)})
		if err != nil {
			return nil, err
		}
		b = flat.stored
		b.Data, b.fixed = v.constant.floats, true
	}
	if err := c.reserve(v.shape, 0); err != nil {
		return nil, err
	}
	v.places = make([]int32, b.size())
	b.eachValue(func(index, offset int) { v.places[index] = b.base + int32(offset) })
	return v.places, nil
}

// eachValue pairs, in the order of memory, each value's index in ONNX's order
// with its offset in b.
func (b *buffer) eachValue(f func(index, offset int)) {
	pixels, offset := b.H*b.W, 0
	for n := range b.N {
		for pixel := range pixels {
			for channel := range b.C {
				f((n*b.C+channel)*pixels+pixel, offset)
				offset++
			}
		}
	}
}

// transfer is what one buffer gives to a copy of a view.
type transfer struct {
	src     *buffer
	runs    []run
	singles [][2]int32 // to, from
}

type run struct{ to, from, length int32 }

// store returns a buffer that holds v, and adds the step that fills it if v is
// only a view so far.
func (c *compiler) store(v *value) (*buffer, error) {
	if v.stored != nil {
		return v.stored, nil
	}
	places, err := c.locate(v)
	if err != nil {
		return nil, err
	}
	out, err := c.result(v.shape)
	if err != nil {
		return nil, err
	}
	dst := out.stored
	dst.Data, dst.fixed = make([]float32, dst.size()), true
	var moving []*transfer
	for _, t := range c.plan(dst, places) {
		if t.src.fixed {
			t.copyTo(dst.Data)
		} else {
			moving, dst.fixed = append(moving, t), false
		}
	}
	c.emit(out, func() {
		for _, t := range moving {
			t.copyTo(dst.Data)
		}
	}, func(dy []float32) {
		for _, t := range moving {
			t.passBack(dy)
		}
	})
	v.stored = dst
	return dst, nil
}

// plan sorts the values of a view by their source, and joins those that are
// adjacent at both ends.
func (c *compiler) plan(dst *buffer, places []int32) []*transfer {
	const shortestRun = 8
	var (
		transfers []*transfer
		current   *transfer
		open      run
		bySource  = make(map[int]*transfer)
	)
	flush := func() {
		if open.length >= shortestRun {
			current.runs = append(current.runs, open)
			return
		}
		for i := range open.length {
			current.singles = append(current.singles, [2]int32{open.to + i, open.from + i})
		}
	}
	dst.eachValue(func(index, offset int) {
		address := places[index]
		if address == nowhere {
			return
		}
		if current == nil || address < current.src.base || int(address-current.src.base) >= current.src.size() {
			flush()
			source := sort.Search(len(c.buffers), func(i int) bool { return c.buffers[i].base > address }) - 1
			if current, open = bySource[source], (run{}); current == nil {
				current = &transfer{src: c.buffers[source]}
				bySource[source], transfers = current, append(transfers, current)
			}
		}
		to, from := int32(offset), address-current.src.base
		if to != open.to+open.length || from != open.from+open.length {
			flush()
			open = run{to: to, from: from}
		}
		open.length++
	})
	flush()
	return transfers
}

func (t *transfer) copyTo(dst []float32) {
	src := t.src.Data
	for _, r := range t.runs {
		copy(dst[r.to:r.to+r.length], src[r.from:])
	}
	for _, s := range t.singles {
		dst[s[0]] = src[s[1]]
	}
}

func (t *transfer) passBack(dy []float32) {
	dx := t.src.sum()
	for _, r := range t.runs {
		addScaled(dx[r.from:r.from+r.length], dy[r.to:], 1)
	}
	for _, s := range t.singles {
		dx[s[1]] += dy[s[0]]
	}
}
