package modelfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math"
	"slices"
	"testing"
)

func sample() *File {
	f := New("test", 2)
	f.Metadata["width"] = "28"
	Put(f, "weights", []float32{1, -2.5, 3, 4, 5, 6}, 2, 3)
	Put(f, "a", []int8{-128, 127, 0})
	Put(f, "b", []uint8{255})
	Put(f, "c", []int16{-300})
	Put(f, "d", []int32{1 << 30})
	Put(f, "empty", []int32{})
	return f
}

func wantTensor[T Element](t *testing.T, f *File, name string, want ...T) {
	t.Helper()
	if got, err := Get[T](f, name); err != nil || !slices.Equal(got, want) {
		t.Errorf("%s is %v (%v), want %v", name, got, err, want)
	}
}

func handMade(header, body string) []byte {
	return append(binary.LittleEndian.AppendUint64(nil, uint64(len(header))), header+body...)
}

func TestRoundTrip(t *testing.T) {
	data := sample().Bytes()
	f, err := Parse(data, "test", 3)
	if err != nil {
		t.Fatal(err)
	}
	wantTensor[float32](t, f, "weights", 1, -2.5, 3, 4, 5, 6)
	wantTensor[int8](t, f, "a", -128, 127, 0)
	wantTensor[uint8](t, f, "b", 255)
	wantTensor[int16](t, f, "c", -300)
	wantTensor[int32](t, f, "d", 1<<30)
	wantTensor[int32](t, f, "empty")
	if width, err := f.Int("width", 1, 64); width != 28 || err != nil || f.Version != 2 {
		t.Errorf("width %d (%v), version %d", width, err, f.Version)
	}
	if shape, _ := f.Shape("weights"); !slices.Equal(shape, []int{2, 3}) {
		t.Errorf("shape %v", shape)
	}
	if !bytes.Equal(f.Bytes(), data) || f.ID() != sample().ID() {
		t.Error("equal content gave other bytes or another ID")
	}
	if Put(f, "b", []uint8{254}); f.ID() == sample().ID() {
		t.Error("other content gave the same ID")
	}
}

func TestReadsAnotherToolsFile(t *testing.T) {
	f, err := Parse(handMade(`{"x":{"dtype":"I16","shape":[2],"data_offsets":[0,4]},"__metadata__":{"version":"1","kind":"test"}}`, "\x01\x02\xff\xff"), "test", 1)
	if err != nil {
		t.Fatal(err)
	}
	wantTensor[int16](t, f, "x", 0x201, -1)
}

func TestErrors(t *testing.T) {
	const meta = `{"__metadata__":{"version":"1","kind":"test"},`
	flipped := sample().Bytes()
	flipped[len(flipped)-1] ^= 1
	for name, c := range map[string]struct {
		data []byte
		want error
	}{
		"other kind":  {New("face", 1).Bytes(), ErrKind},
		"no metadata": {handMade(`{"__metadata__":null}`, ""), ErrKind},
		"too new":     {New("test", 3).Bytes(), ErrTooNew},
		"flipped bit": {flipped, ErrDamaged},
		"extra byte":  {append(sample().Bytes(), 0), ErrDamaged},
		"huge shape":  {handMade(meta+`"x":{"dtype":"U8","shape":[4294967296,4294967296],"data_offsets":[0,0]}}`, ""), ErrDamaged},
		"overlap":     {handMade(meta+`"x":{"dtype":"U8","shape":[1],"data_offsets":[0,1]},"y":{"dtype":"U8","shape":[1],"data_offsets":[0,1]}}`, "a"), ErrDamaged},
	} {
		if _, err := Parse(c.data, "test", 2); !errors.Is(err, c.want) {
			t.Errorf("%s: got %v, want %v", name, err, c.want)
		}
	}
	data := sample().Bytes()
	for n := range data {
		if _, err := Parse(data[:n], "test", 2); !errors.Is(err, ErrDamaged) {
			t.Fatalf("cut to %d bytes: %v", n, err)
		}
	}
}

func TestGetChecks(t *testing.T) {
	f := sample()
	Put(f, "nan", []float32{1, 2, 3, 4, 5, float32(math.NaN())}, 3, 2)
	for _, name := range []string{"missing", "a", "weights", "nan"} {
		if _, err := Get[float32](f, name, 3, 2); !errors.Is(err, ErrDamaged) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add(sample().Bytes())
	f.Add(handMade(`{"__metadata__":{"version":"1","kind":"test"},"x":{"dtype":"F32","shape":[],"data_offsets":[0,4]}}`, "abcd"))
	f.Fuzz(func(t *testing.T, data []byte) {
		model, err := Parse(data, "test", 2)
		if err != nil {
			return
		}
		_, _ = Get[float32](model, "x")
		if again, err := Parse(model.Bytes(), "test", 2); err != nil || again.ID() != model.ID() {
			t.Fatalf("an accepted file does not survive writing: %v", err)
		}
	})
}
