package store

import (
	"errors"
	"testing"

	"github.com/sirencast/sirencast/codec"
)

func TestModelsAreFoundByIDAndParsedOnce(t *testing.T) {
	parsed := map[string]int{}
	s := New("toy", func(file []byte) (string, uint32, error) {
		if parsed[string(file)]++; len(file) == 0 {
			return "", 0, errors.New("empty")
		}
		return string(file), uint32(file[0]), nil
	}, []byte("new"), []byte("old"))
	for range 2 {
		if m, id, err := s.Load(nil); m != "new" || id != 'n' || err != nil {
			t.Errorf("the default is %q, %d, %v", m, id, err)
		}
		for id, want := range map[uint32]string{'n': "new", 'o': "old", 'm': "mine", 'x': ""} {
			if got, err := s.Find(id, []byte("mine")); got != want || errors.Is(err, codec.ErrModel) != (want == "") {
				t.Errorf("%c: got %q, %v", id, got, err)
			}
		}
		for _, file := range [][]byte{nil, {}} {
			if _, err := s.Find('m', file); !errors.Is(err, codec.ErrModel) {
				t.Errorf("with the file %v: got %v", file, err)
			}
		}
	}
	for file, n := range parsed {
		if n != 1 {
			t.Errorf("%q was parsed %d times", file, n)
		}
	}
	for i := range 3 * keptFiles {
		if _, _, err := s.Load([]byte{byte(i)}); err != nil || len(s.files) > keptFiles {
			t.Fatalf("%d files are kept: %v", len(s.files), err)
		}
	}
}
