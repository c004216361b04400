package onnx

import (
	"encoding/binary"
	"fmt"
	"math"

	"google.golang.org/protobuf/encoding/protowire"
)

// The parts of onnx.proto that a frozen network needs. The numbers in the
// switches below are its field numbers.
type (
	graph struct {
		opset           int64
		nodes           []*node
		constants       map[string]*constant
		inputs, outputs []port
	}
	port struct {
		name  string
		shape []int // 0 for a free dimension
	}
	node struct {
		operator        string
		inputs, outputs []string
		attributes      map[string]attribute
	}
	attribute struct {
		ints   []int // one for a single number
		float  float32
		text   string
		tensor *constant
	}
	constant struct {
		shape  []int
		floats []float32
		ints   []int // nil for a tensor of floats
	}
)

// field is one field of a message: a number, or bytes.
type field struct {
	id     protowire.Number
	wire   protowire.Type
	number uint64
	bytes  []byte
}

var errWire = fmt.Errorf("%w: it is damaged, cut short, or another kind of file", ErrMalformed)

func eachField(message []byte, visit func(field) error) error {
	for len(message) > 0 {
		id, wire, n := protowire.ConsumeTag(message)
		if n < 0 {
			return errWire
		}
		f, rest := field{id: id, wire: wire}, message[n:]
		switch wire {
		case protowire.VarintType:
			f.number, n = protowire.ConsumeVarint(rest)
		case protowire.BytesType:
			f.bytes, n = protowire.ConsumeBytes(rest)
		case protowire.Fixed32Type:
			_, n = protowire.ConsumeFixed32(rest)
			f.bytes = rest[:max(n, 0)] // as a packed list of one
		default:
			n = protowire.ConsumeFieldValue(id, wire, rest)
		}
		if n < 0 {
			return errWire
		}
		if err := visit(f); err != nil {
			return err
		}
		message = rest[n:]
	}
	return nil
}

// descend calls visit for each field of the messages at a path of field numbers.
func descend(message []byte, path []protowire.Number, visit func(field) error) error {
	if len(path) == 0 {
		return eachField(message, visit)
	}
	return eachField(message, func(f field) error {
		if f.id != path[0] {
			return nil
		}
		return descend(f.bytes, path[1:], visit)
	})
}

// integer keeps a number from the file small enough that sums cannot overflow.
func integer(v uint64) int { return int(min(max(int64(v), -MaxValues-1), MaxValues+1)) }

func grow[T any](list *[]T, item T, limit int) error {
	if len(*list) >= limit {
		return fmt.Errorf("%w: a list has over %d entries", ErrTooLarge, limit)
	}
	*list = append(*list, item)
	return nil
}

// appendInts reads a repeated integer, packed or not.
func (f field) appendInts(list *[]int, limit int) error {
	if f.wire == protowire.VarintType {
		return grow(list, integer(f.number), limit)
	}
	for rest := f.bytes; len(rest) > 0; {
		v, n := protowire.ConsumeVarint(rest)
		if n < 0 {
			return errWire
		}
		if err := grow(list, integer(v), limit); err != nil {
			return err
		}
		rest = rest[n:]
	}
	return nil
}

func parseModel(data []byte) (*graph, error) {
	g := &graph{constants: map[string]*constant{}}
	err := eachField(data, func(f field) error {
		switch f.id {
		case 7:
			return eachField(f.bytes, g.read)
		case 8:
			return g.readOpset(f.bytes)
		}
		return nil
	})
	return g, err
}

func standard(domain string) bool { return domain == "" || domain == "ai.onnx" }

func (g *graph) readOpset(message []byte) error {
	domain, version := "", int64(0)
	err := eachField(message, func(f field) error {
		switch f.id {
		case 1:
			domain = string(f.bytes)
		case 2:
			version = int64(f.number)
		}
		return nil
	})
	if standard(domain) {
		g.opset = version
	}
	return err
}

func (g *graph) read(f field) error {
	switch f.id {
	case 1:
		n, err := parseNode(f.bytes)
		if err != nil {
			return err
		}
		return grow(&g.nodes, n, MaxNodes)
	case 5:
		if len(g.constants) >= 4*MaxNodes {
			return fmt.Errorf("%w: it has over %d tensors", ErrTooLarge, 4*MaxNodes)
		}
		name, c, err := parseTensor(f.bytes)
		g.constants[name] = c
		return err
	case 11:
		return appendPort(&g.inputs, f.bytes)
	case 12:
		return appendPort(&g.outputs, f.bytes)
	}
	return nil
}

func appendPort(list *[]port, message []byte) error {
	var p port
	dimension := func(dim field) error {
		if err := grow(&p.shape, 0, maxRank); err != nil {
			return err
		}
		return eachField(dim.bytes, func(f field) error {
			if f.id == 1 {
				p.shape[len(p.shape)-1] = max(integer(f.number), 0)
			}
			return nil
		})
	}
	err := eachField(message, func(f field) error {
		switch f.id {
		case 1:
			p.name = string(f.bytes)
		case 2:
			return descend(f.bytes, []protowire.Number{1, 2}, dimension) // tensor_type, shape
		}
		return nil
	})
	if err != nil {
		return err
	}
	return grow(list, p, 4*MaxNodes)
}

func parseNode(message []byte) (*node, error) {
	const mostPorts, mostAttributes = 256, 32
	n, domain := &node{attributes: map[string]attribute{}}, ""
	err := eachField(message, func(f field) error {
		switch f.id {
		case 1:
			return grow(&n.inputs, string(f.bytes), mostPorts)
		case 2:
			return grow(&n.outputs, string(f.bytes), mostPorts)
		case 4:
			n.operator = string(f.bytes)
		case 5:
			if len(n.attributes) >= mostAttributes {
				return fmt.Errorf("%w: a node has over %d attributes", ErrTooLarge, mostAttributes)
			}
			return n.readAttribute(f.bytes)
		case 7:
			domain = string(f.bytes)
		}
		return nil
	})
	if !standard(domain) {
		n.operator = domain + "." + n.operator
	}
	return n, err
}

func (n *node) readAttribute(message []byte) error {
	var name string
	var a attribute
	err := eachField(message, func(f field) (err error) {
		switch f.id {
		case 1:
			name = string(f.bytes)
		case 2:
			if len(f.bytes) == 4 {
				a.float = math.Float32frombits(binary.LittleEndian.Uint32(f.bytes))
			}
		case 3, 8:
			err = f.appendInts(&a.ints, 8*maxRank)
		case 4:
			a.text = string(f.bytes)
		case 5:
			_, a.tensor, err = parseTensor(f.bytes)
		}
		return err
	})
	n.attributes[name] = a
	return err
}

func parseTensor(message []byte) (name string, c *constant, err error) {
	const typeFloat, typeInt32, typeInt64 = 1, 6, 7
	c = new(constant)
	var kind uint64
	var raw []byte
	ints := []int{}
	err = eachField(message, func(f field) error {
		switch f.id {
		case 1:
			return f.appendInts(&c.shape, maxRank)
		case 2:
			kind = f.number
		case 4:
			raw = append(raw, f.bytes...)
		case 5, 7:
			return f.appendInts(&ints, maxList)
		case 8:
			name = string(f.bytes)
		case 9:
			raw = f.bytes[:len(f.bytes):len(f.bytes)]
		case 13:
			return unsupported("its weights are in another file; export it as one file")
		}
		return nil
	})
	if err != nil {
		return name, nil, err
	}
	switch {
	case kind == typeFloat:
		c.floats = make([]float32, len(raw)/4)
		for i := range c.floats {
			c.floats[i] = math.Float32frombits(binary.LittleEndian.Uint32(raw[4*i:]))
		}
	case kind != typeInt32 && kind != typeInt64:
		return name, nil, unsupported("tensor %.60q has data type %d; export the model in float32", name, kind)
	case len(raw) > 8*maxList:
		return name, nil, unsupported("tensor %.60q holds over %d integers; export the model in float32", name, maxList)
	case kind == typeInt32:
		for c.ints = ints; len(raw) >= 4; raw = raw[4:] {
			c.ints = append(c.ints, integer(uint64(int32(binary.LittleEndian.Uint32(raw)))))
		}
	default:
		for c.ints = ints; len(raw) >= 8; raw = raw[8:] {
			c.ints = append(c.ints, integer(binary.LittleEndian.Uint64(raw)))
		}
	}
	if held := len(c.floats) + len(c.ints); held != count(c.shape) {
		return name, nil, malformed("tensor %.60q of shape %v holds %d values", name, c.shape, held)
	}
	return name, c, nil
}

// int returns an attribute that is one integer.
func (n *node) int(name string, otherwise int) int {
	if a := n.attributes[name]; len(a.ints) == 1 {
		return a.ints[0]
	}
	return otherwise
}

func (n *node) ints(name string, otherwise ...int) []int {
	if a := n.attributes[name]; a.ints != nil {
		return a.ints
	}
	return otherwise
}

func (n *node) float(name string, otherwise float32) float32 {
	if a, ok := n.attributes[name]; ok {
		return a.float
	}
	return otherwise
}

func (n *node) text(name, otherwise string) string {
	if a := n.attributes[name]; a.text != "" {
		return a.text
	}
	return otherwise
}
