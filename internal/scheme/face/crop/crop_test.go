package crop

import (
	"errors"
	"image"
	"image/color"
	"io"
	"path/filepath"
	"testing"

	"github.com/sirencast/sirencast/internal/dev/testenv"
	"github.com/sirencast/sirencast/internal/media/picture"
)

// pointed finds whatever box it is told to, and nothing in an empty one.
type pointed struct{ box image.Rectangle }

func (p *pointed) Find(*image.RGBA) (image.Rectangle, bool) { return p.box, !p.box.Empty() }

// ruler's red and green are half of x and y.
func ruler() *image.RGBA {
	m := image.NewRGBA(image.Rect(0, 0, 400, 300))
	for y := range 300 {
		for x := range 400 {
			m.SetRGBA(x, y, color.RGBA{R: uint8(x / 2), G: uint8(y / 2), A: 255})
		}
	}
	return m
}

func corner(crop *image.RGBA) image.Point { return image.Pt(2*int(crop.Pix[0]), 2*int(crop.Pix[1])) }

func TestTheWindowIsSteadyAndFollows(t *testing.T) {
	frame, face, finder := ruler(), image.Rect(100, 90, 200, 210), new(pointed)
	c, last := Cropper{Side: 160, Finder: finder}, image.Pt(70, 70)
	for i := range 40 {
		finder.box = face.Add(image.Pt(i%7, -i%5))
		if crop, hasFace := c.Crop(frame); !hasFace || corner(crop) != last {
			t.Fatalf("frame %d of a face that only trembles starts at %v", i, corner(crop))
		}
	}
	finder.box = face.Add(image.Pt(100, 0))
	for range 60 {
		crop, _ := c.Crop(frame)
		if move := corner(crop).Sub(last); move.X < 0 || move.X > 16 || move.Y != 0 {
			t.Fatalf("it jumped by %v", move)
		}
		last = corner(crop)
	}
	if last != image.Pt(170, 70) {
		t.Errorf("it came to rest at %v", last)
	}
	finder.box = image.Rectangle{}
	for range patience {
		c.Crop(frame)
	}
	if crop, hasFace := c.Crop(frame); hasFace || corner(crop) != last {
		t.Errorf("with the face gone it starts at %v, and has a face: %v", corner(crop), hasFace)
	}
}

func TestWithoutAFinderItIsTheMiddle(t *testing.T) {
	c := Cropper{Side: 80}
	if crop, hasFace := c.Crop(ruler()); !hasFace || crop.Rect.Dx() != 80 || !corner(crop).In(image.Rect(50, 0, 55, 5)) {
		t.Errorf("got %v from %v", crop.Rect, corner(crop))
	}
	if crop, _ := (&Cropper{Side: 80}).Crop(image.NewRGBA(image.Rect(0, 0, 1, 3))); crop.Rect.Size() != image.Pt(80, 80) {
		t.Errorf("got %v", crop.Rect)
	}
}

func TestNoFace(t *testing.T) {
	c, path := Cropper{Side: 80, Finder: new(pointed)}, filepath.Join(t.TempDir(), "ruler.png")
	if err := picture.Save(path, ruler()); err != nil {
		t.Fatal(err)
	}
	_, followed := c.Follow(func() (*image.RGBA, error) { return nil, io.EOF })()
	for _, err := range []error{followed, c.Read(t.Context(), path, nil)} {
		if !errors.Is(err, ErrNoFace) {
			t.Errorf("got %v", err)
		}
	}
}

func TestYuNetFindsNoFaceWhereThereIsNone(t *testing.T) {
	d, err := LoadDetector(testenv.Data(t, "models", "yunet", "yunet_n_320_320.onnx"))
	if err != nil {
		t.Fatal(err)
	}
	for _, m := range []*image.RGBA{ruler(), image.NewRGBA(image.Rect(0, 0, 1, 900)), testenv.PNG(t, testenv.Root("internal", "eval", "demo", "coffee.png"))} {
		if box, found := d.Find(m); found {
			t.Errorf("found %v in a picture of %v", box, m.Rect)
		}
	}
}
