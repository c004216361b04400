package sirennet

import (
	"bytes"
	"errors"
	"image"
	"maps"
	"slices"
	"testing"

	"github.com/sirencast/sirencast/internal/ml/modelfile"
)

func TestModelFileRoundTrip(t *testing.T) {
	n := mustFit(t, eye(t), Config{Layers: 3, Width: 17, Steps: 20, Batch: 64})
	got, err := Unmarshal(n.Marshal())
	if err != nil {
		t.Fatal(err)
	}
	if got.shape != n.shape || got.size != n.size || !slices.Equal(got.params.all, n.params.all) {
		t.Error("the network changed")
	}
}

func TestBadModelFilesAreRefused(t *testing.T) {
	good := newNetwork(Shape{2, 3}, image.Pt(4, 5)).Marshal()
	edited := func(metadata map[string]string) []byte {
		file, err := modelfile.Parse(good, modelKind, modelVersion)
		if err != nil {
			t.Fatal(err)
		}
		maps.Copy(file.Metadata, metadata)
		return file.Bytes()
	}
	wild := newNetwork(Shape{2, 3}, image.Pt(4, 5))
	wild.params.all[0] = 1e9
	for name, c := range map[string]struct {
		data []byte
		want error
	}{
		"cut short":     {good[:len(good)-1], modelfile.ErrDamaged},
		"another kind":  {modelfile.New("blocks", 1).Bytes(), modelfile.ErrKind},
		"newer":         {modelfile.New(modelKind, modelVersion+1).Bytes(), modelfile.ErrTooNew},
		"wrong width":   {edited(map[string]string{"width": "4"}), modelfile.ErrDamaged},
		"too deep":      {edited(map[string]string{"layers": "11"}), modelfile.ErrDamaged},
		"huge picture":  {edited(map[string]string{"picture_width": "16384", "picture_height": "16384"}), modelfile.ErrDamaged},
		"a wild weight": {wild.Marshal(), modelfile.ErrDamaged},
	} {
		if _, err := Unmarshal(c.data); !errors.Is(err, c.want) {
			t.Errorf("%s: error %v, want %v", name, err, c.want)
		}
	}
}

func FuzzUnmarshal(f *testing.F) {
	f.Add(newNetwork(Shape{1, 1}, image.Pt(1, 1)).Marshal())
	f.Add(newNetwork(Shape{3, 5}, image.Pt(9, 7)).Marshal())
	f.Fuzz(func(t *testing.T, data []byte) {
		n, err := Unmarshal(data)
		if err != nil {
			return
		}
		again, err := Unmarshal(n.Marshal())
		if err != nil || !bytes.Equal(again.Marshal(), n.Marshal()) {
			t.Errorf("an accepted model does not survive a round trip: %v", err)
		}
	})
}
