package recognise

import (
	"bytes"
	"encoding/json"
	"fmt"
	"image"
	"image/color"
	"image/draw"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/image/font"
	"golang.org/x/image/font/basicfont"
	"golang.org/x/image/math/fixed"

	"github.com/sirencast/sirencast/internal/media/picture"
	"github.com/sirencast/sirencast/internal/sys/atomicfile"
)

// Findings are what a recogniser saw in a picture, as users get it. The JSON
// names are a contract with scripts.
type Findings struct {
	Detections  []Finding `json:"detections,omitzero"`    // nil from a segmenter
	PersonShare *float64  `json:"person_share,omitempty"` // of the pixels; nil from a detector
}

// Sighting is findings with the picture that they are of.
type Sighting struct {
	Findings
	picture *image.RGBA
	mask    *image.Gray
}

// Finding is one object.
type Finding struct {
	Class int     `json:"class"`
	Name  string  `json:"name"`
	Score float64 `json:"score"`
	Box   [4]int  `json:"box"` // left, top, width and height, in pixels
}

// Likely is the least probability of a pixel that counts as a person.
const Likely = 0.5

// Find looks at a picture.
func (r *Recogniser) Find(m *image.RGBA) *Sighting {
	answer, size, f := r.Look(m), m.Rect.Size(), &Sighting{picture: m}
	thousandths := func(v float64) float64 { return math.Round(1000*v) / 1000 }
	if r.Task == Segmentation {
		f.mask = r.Task.Mask(answer, size, Likely)
		f.PersonShare = new(thousandths(float64(bytes.Count(f.mask.Pix, []byte{math.MaxUint8})) / float64(len(f.mask.Pix))))
		return f
	}
	f.Detections = []Finding{}
	for _, o := range answer.Objects(Confident) {
		name, box := "class "+strconv.Itoa(o.Class), o.In(size)
		if r.names != nil {
			name = strings.TrimSpace(r.names[o.Class])
		}
		f.Detections = append(f.Detections, Finding{o.Class, name, thousandths(o.Score), [4]int{box.Min.X, box.Min.Y, box.Dx(), box.Dy()}})
	}
	return f
}

// Summary gives the findings in a few words.
func (f *Findings) Summary() string {
	const mostNamed = 5
	if f.PersonShare != nil {
		return fmt.Sprintf("people on %.0f%% of the picture", 100**f.PersonShare)
	}
	if len(f.Detections) == 0 {
		return "no objects"
	}
	var words []string
	for _, d := range f.Detections[:min(len(f.Detections), mostNamed)] {
		words = append(words, d.label())
	}
	if more := len(f.Detections) - mostNamed; more > 0 {
		words = append(words, fmt.Sprintf("%d more", more))
	}
	return strings.Join(words, ", ")
}

func (d Finding) label() string { return fmt.Sprintf("%s %.2f", d.Name, d.Score) }

// SaveBeside writes NAME.detections.json and NAME.detections.png, or
// NAME.mask.png, for the picture at NAME.EXTENSION.
func (f *Sighting) SaveBeside(path string) error {
	stem := strings.TrimSuffix(path, filepath.Ext(path))
	if f.mask != nil {
		mask := image.NewRGBA(f.mask.Rect)
		draw.Draw(mask, mask.Rect, f.mask, image.Point{}, draw.Src)
		return picture.Save(stem+".mask.png", mask)
	}
	text, err := json.Marshal(f.Findings)
	if err != nil {
		return err
	}
	if err := atomicfile.Write(stem+".detections.json", append(text, '\n')); err != nil {
		return err
	}
	return picture.Save(stem+".detections.png", f.Drawn())
}

var classColours = []color.RGBA{
	{255, 214, 0, 255}, {0, 229, 255, 255}, {118, 255, 3, 255}, {255, 128, 171, 255}, {255, 167, 38, 255}, {179, 157, 255, 255}, {255, 255, 255, 255},
}

// Drawn returns a copy of the picture with its objects framed and named, or with
// its people tinted.
func (f *Sighting) Drawn() *image.RGBA {
	m := picture.Crop(f.picture, f.picture.Rect)
	if f.mask != nil {
		tint := image.NewUniform(color.NRGBA{255, 214, 0, 110})
		draw.DrawMask(m, m.Rect, tint, image.Point{}, &image.Alpha{Pix: f.mask.Pix, Stride: f.mask.Stride, Rect: f.mask.Rect}, image.Point{}, draw.Over)
	}
	face, line := basicfont.Face7x13, max(2, m.Rect.Dx()/400)
	for _, d := range slices.Backward(f.Detections) { // the best ends on top
		ink := image.NewUniform(classColours[d.Class%len(classColours)])
		left, top, right, bottom := d.Box[0], d.Box[1], d.Box[0]+d.Box[2], d.Box[1]+d.Box[3]
		width := face.Advance*len(d.label()) + 4
		tag := image.Rect(0, 0, width, face.Height+2).Add(image.Pt(max(0, min(left, m.Rect.Dx()-width)), max(0, top-face.Height-2)))
		for _, r := range []image.Rectangle{
			image.Rect(left, top, right, top+line), image.Rect(left, bottom-line, right, bottom),
			image.Rect(left, top, left+line, bottom), image.Rect(right-line, top, right, bottom), tag,
		} {
			draw.Draw(m, r, ink, image.Point{}, draw.Src)
		}
		(&font.Drawer{Dst: m, Src: image.Black, Face: face, Dot: fixed.P(tag.Min.X+2, tag.Min.Y+face.Ascent+1)}).DrawString(d.label())
	}
	return m
}
