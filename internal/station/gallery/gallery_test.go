package gallery

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	"image/jpeg"
	"io/fs"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/sirencast/sirencast/internal/dev/testenv"
	"github.com/sirencast/sirencast/internal/media/picture"
)

func TestAGoldenPictureKeepsItsRecord(t *testing.T) {
	f := Folder{Path: testenv.Root("testdata", "golden", "gallery")}
	page, total, err := f.Page(0, 10)
	want := Record{1, time.Date(2026, 12, 19, 20, 30, 0, 0, time.UTC), "GOLDEN", 434e6, 12.5, "layered", true}
	if err != nil || total != 1 || page[0].Record != want {
		t.Fatalf("got %+v, %v", page, err)
	}
	small, err := f.Thumbnail(page[0].Name)
	testenv.Check(t, err)
	if c, err := jpeg.DecodeConfig(bytes.NewReader(small)); err != nil || c.Width != 288 {
		t.Errorf("the thumbnail is %+v, %v", c, err)
	}
}

func fill(t testing.TB, n int) *Folder {
	f, m := &Folder{Path: t.TempDir()}, picture.Grey(image.Pt(8, 8))
	path := filepath.Join(f.Path, ".draft.png")
	testenv.Check(t, Record{Callsign: `"<N0>`}.Note().Save(path, m))
	data, err := os.ReadFile(path)
	for i := range n {
		path = filepath.Join(f.Path, fmt.Sprintf("%04d.png", i))
		testenv.Check(t, errors.Join(err, os.WriteFile(path, data, 0o666), os.Chtimes(path, time.Time{}, time.Unix(int64(1e9+i), 0))))
	}
	return f
}

func TestAFolderIsListedAsItIsNow(t *testing.T) {
	f := fill(t, 30)
	if page, total, err := f.Page(28, 5); err != nil || total != 30 || len(page) != 2 || page[1].Name != "0000.png" || page[1].Callsign != `"<N0>` {
		t.Errorf("got %+v of %d, %v", page, total, err)
	}
	testenv.Check(t, os.WriteFile(filepath.Join(f.Path, "foreign.jpg"), []byte("no picture"), 0o666))
	testenv.Check(t, os.Remove(filepath.Join(f.Path, "0029.png")))
	if page, _, err := f.Page(-1, 2); err != nil || page[0].Name != "foreign.jpg" || page[0].Version != 0 || page[0].Time.IsZero() || page[1].Name != "0028.png" {
		t.Errorf("got %+v, %v", page, err)
	}
	for _, name := range []string{".draft.png", "../0001.png", "0029.png", ""} {
		if _, _, err := f.Find(name); !errors.Is(err, fs.ErrNotExist) {
			t.Errorf("%q: %v", name, err)
		}
	}
}

func BenchmarkAFreshPageOf5000(b *testing.B) {
	f := fill(b, 5000)
	for b.Loop() {
		f.settled = false
		_, _, err := f.Page(0, 24)
		testenv.Check(b, err)
	}
}

func FuzzNote(f *testing.F) {
	golden, err := os.ReadFile(testenv.Root("testdata", "golden", "gallery", "v1-picture.png"))
	testenv.Check(f, err)
	f.Add(golden[:300])
	f.Fuzz(func(t *testing.T, data []byte) {
		if note := picture.ReadNote(bytes.NewReader(data)); !bytes.Contains(data, []byte(note)) {
			t.Errorf("the note %q is not in the file", note)
		}
	})
}
