package iqfile

import (
	"cmp"
	"encoding/json"

	"github.com/sirencast/sirencast/radio"
)

// Annotation marks a stretch of a SigMF recording, such as a burst.
type Annotation struct {
	Start, Count   int64    // samples
	Bandwidth      radio.Hz // occupied; 0 if unknown
	Label, Comment string
	Offset         radio.Hz // of the middle of that band from the centre frequency
}

// annotationJSON is an Annotation as SigMF has it.
type annotationJSON struct {
	Start   int64     `json:"core:sample_start"`
	Count   *int64    `json:"core:sample_count,omitempty"`
	Lower   *radio.Hz `json:"core:freq_lower_edge,omitempty"`
	Upper   *radio.Hz `json:"core:freq_upper_edge,omitempty"`
	Label   string    `json:"core:label,omitempty"`
	Comment string    `json:"core:comment,omitempty"`
}

func (a Annotation) json(centre radio.Hz) annotationJSON {
	out := annotationJSON{Start: max(a.Start, 0), Label: a.Label, Comment: a.Comment}
	if a.Count > 0 {
		out.Count = &a.Count
	}
	if a.Bandwidth > 0 {
		out.Lower, out.Upper = new(centre+a.Offset-a.Bandwidth/2), new(centre+a.Offset+a.Bandwidth/2)
	}
	return out
}

// readAnnotations follows readCaptures. first is the number of the recording's first
// sample. An annotation that makes no sense does not keep the samples from being read.
func (r *Reader) readAnnotations(raw json.RawMessage, first int64) {
	var all []json.RawMessage
	if len(raw) > 0 && json.Unmarshal(raw, &all) != nil {
		r.note("ignoring its annotations, which are not a list")
	}
	for _, one := range all {
		var in annotationJSON
		if json.Unmarshal(one, &in) != nil {
			r.note("ignoring an annotation whose values are not of SigMF's types")
			continue
		}
		a := Annotation{Start: in.Start - first, Count: *cmp.Or(in.Count, new(int64)), Label: in.Label, Comment: in.Comment}
		if in.Lower != nil && in.Upper != nil {
			a.Bandwidth, a.Offset = *in.Upper-*in.Lower, (*in.Lower+*in.Upper)/2-r.info.Frequency
		}
		r.annotations = append(r.annotations, a)
	}
}

// Annotations returns those of a SigMF recording.
func (r *Reader) Annotations() []Annotation { return r.annotations }
