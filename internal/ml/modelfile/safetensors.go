package modelfile

import (
	"cmp"
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strconv"
)

// A file is the header's length in 8 little-endian bytes, the header in JSON,
// and the tensors' bytes with no gaps.
const (
	lengthBytes = 8
	metadataKey = "__metadata__"
	kindKey     = "kind"
	versionKey  = "version"
	checksumKey = "sha256"
)

// entry describes one tensor in the header.
type entry struct {
	DType   string   `json:"dtype"`
	Shape   []int    `json:"shape"`
	Offsets [2]int64 `json:"data_offsets"`
}

// Bytes returns the file in safetensors form.
func (f *File) Bytes() []byte {
	header := f.header(hex.EncodeToString(f.digest()))
	out := append(binary.LittleEndian.AppendUint64(nil, uint64(len(header))), header...)
	for _, name := range f.layout() {
		out = append(out, f.tensors[name].data...)
	}
	return out
}

// layout orders the tensors, widest elements first so that all are aligned.
func (f *File) layout() []string {
	return slices.SortedFunc(maps.Keys(f.tensors), func(a, b string) int {
		return cmp.Or(elementBytes[f.tensors[b].dtype]-elementBytes[f.tensors[a].dtype], cmp.Compare(a, b))
	})
}

// header returns the JSON header with sorted keys, padded to 8 bytes.
func (f *File) header(checksum string) []byte {
	metadata := map[string]string{}
	maps.Copy(metadata, f.Metadata)
	metadata[kindKey], metadata[versionKey], metadata[checksumKey] = f.Kind, strconv.Itoa(f.Version), checksum

	// Strings and integers always marshal.
	fields := map[string]json.RawMessage{}
	fields[metadataKey], _ = json.Marshal(metadata)
	var offset int64
	for _, name := range f.layout() {
		t := f.tensors[name]
		end := offset + int64(len(t.data))
		fields[name], _ = json.Marshal(entry{t.dtype, append([]int{}, t.shape...), [2]int64{offset, end}})
		offset = end
	}
	header, _ := json.Marshal(fields)
	for len(header)%8 != 0 {
		header = append(header, ' ')
	}
	return header
}

// Parse reads a model of the given kind, in a format no newer than version. The
// result refers to data, which must not change afterwards.
func Parse(data []byte, kind string, version int) (*File, error) {
	fields, body, err := split(data)
	if err != nil {
		return nil, err
	}
	f := New(kind, 0)
	if raw, ok := fields[metadataKey]; ok && json.Unmarshal(raw, &f.Metadata) != nil {
		return nil, damaged("its metadata is not all text")
	}
	delete(fields, metadataKey)
	switch found := f.Metadata[kindKey]; {
	case found == "":
		return nil, fmt.Errorf("%w: this safetensors file is not from sirencast, and a %s model is needed", ErrKind, kind)
	case found != kind:
		return nil, fmt.Errorf("%w: it is a %.40q model, and a %q model is needed", ErrKind, found, kind)
	}
	if f.Version, err = f.Int(versionKey, 1, 1<<30); err != nil {
		return nil, err
	}
	if f.Version > version {
		return nil, fmt.Errorf("%w: it has format %d, and this program reads up to %d; upgrade sirencast", ErrTooNew, f.Version, version)
	}
	if err := f.parseTensors(fields, body); err != nil {
		return nil, err
	}
	checksum := f.Metadata[checksumKey]
	for _, key := range []string{kindKey, versionKey, checksumKey} {
		delete(f.Metadata, key)
	}
	// A file made by another tool may have no checksum.
	if checksum != "" && checksum != hex.EncodeToString(f.digest()) {
		return nil, damaged("its checksum does not match")
	}
	return f, nil
}

// split separates the header's fields from the tensors' bytes.
func split(data []byte) (fields map[string]json.RawMessage, body []byte, err error) {
	if len(data) > MaxBytes {
		return nil, nil, damaged("it is larger than the limit of %d MB", MaxBytes>>20)
	}
	if len(data) <= lengthBytes || data[lengthBytes] != '{' {
		return nil, nil, damaged("it is not in safetensors form")
	}
	length, rest := binary.LittleEndian.Uint64(data), data[lengthBytes:]
	if length > maxHeaderBytes {
		return nil, nil, damaged("its header is larger than the limit of %d bytes", maxHeaderBytes)
	}
	if length > uint64(len(rest)) {
		return nil, nil, damaged("it is cut short")
	}
	if json.Unmarshal(rest[:length], &fields) != nil {
		return nil, nil, damaged("its header is not JSON")
	}
	return fields, rest[length:], nil
}

func (f *File) parseTensors(fields map[string]json.RawMessage, body []byte) error {
	var spans [][2]int64
	for _, name := range slices.Sorted(maps.Keys(fields)) {
		var e entry
		if json.Unmarshal(fields[name], &e) != nil {
			return damaged("tensor %.40q is badly described", name)
		}
		size, known := elementBytes[e.DType]
		if !known {
			return damaged("tensor %.40q has the unsupported type %.10q", name, e.DType)
		}
		n, ok := elements(e.Shape)
		start, end := e.Offsets[0], e.Offsets[1]
		if !ok || start < 0 || end < start || end-start != int64(n*size) {
			return damaged("the shape of tensor %.40q does not match its bytes", name)
		}
		if end > int64(len(body)) {
			return damaged("it is cut short")
		}
		f.tensors[name] = tensor{e.DType, e.Shape, body[start:end]}
		spans = append(spans, e.Offsets)
	}
	// Overlapping tensors would let a small file fill the memory.
	slices.SortFunc(spans, func(a, b [2]int64) int { return slices.Compare(a[:], b[:]) })
	var covered int64
	for _, span := range spans {
		if span[0] != covered {
			return damaged("its tensors overlap or leave gaps")
		}
		covered = span[1]
	}
	if covered != int64(len(body)) {
		return damaged("it has bytes after its last tensor")
	}
	return nil
}
