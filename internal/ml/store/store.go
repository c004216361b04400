// Package store finds a scheme's models: the built-in ones by ID, and a user's by
// the content of its file. Each is parsed once.
package store

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"sync"

	"github.com/sirencast/sirencast/codec"
)

// Store holds the models of one kind. It is safe for concurrent use, and so must
// they be. All its errors wrap codec.ErrModel.
type Store[M any] struct {
	kind    string
	parse   func(file []byte) (M, uint32, error)
	builtIn []*entry[M]

	mutex sync.Mutex
	files []*entry[M] // users', the latest used at the end
}

type entry[M any] struct {
	file  []byte
	once  sync.Once
	model M
	id    uint32
	err   error
}

// keptFiles bounds the users' models that stay parsed.
const keptFiles = 4

// New returns a store. The first built-in file is the default; the others stay for
// the recordings that name them.
func New[M any](kind string, parse func(file []byte) (M, uint32, error), builtIn ...[]byte) *Store[M] {
	s := &Store[M]{kind: kind, parse: parse}
	for _, file := range builtIn {
		s.builtIn = append(s.builtIn, &entry[M]{file: file})
	}
	return s
}

// Load returns the model in a file and its ID, or for nil the default.
func (s *Store[M]) Load(file []byte) (model M, id uint32, err error) {
	if i := slices.IndexFunc(s.builtIn, func(e *entry[M]) bool { return bytes.Equal(e.file, file) }); i >= 0 {
		return s.open(s.builtIn[i])
	}
	if file != nil {
		return s.open(s.remember(file))
	}
	if len(s.builtIn) == 0 {
		return model, 0, fmt.Errorf("%w: %s has no model of its own; give one with --model", codec.ErrModel, s.kind)
	}
	return s.open(s.builtIn[0])
}

// Find returns the model that a burst names: the one in the listener's file, which
// may be nil, or else a built-in one.
func (s *Store[M]) Find(id uint32, file []byte) (model M, err error) {
	missing := fmt.Errorf("%w: it needs the %s model %08x, which is not built in; give the sender's file with --model", codec.ErrModel, s.kind, id)
	if file != nil {
		m, given, err := s.Load(file)
		if err == nil && given == id {
			return m, nil
		}
		missing = cmp.Or(err, fmt.Errorf("%w: it needs the %s model %08x, and --model is %08x; give the sender's file", codec.ErrModel, s.kind, id, given))
	}
	for _, e := range s.builtIn {
		if m, own, err := s.open(e); err != nil || own == id {
			return m, err
		}
	}
	return model, missing
}

func (s *Store[M]) open(e *entry[M]) (M, uint32, error) {
	e.once.Do(func() {
		if e.model, e.id, e.err = s.parse(e.file); e.err != nil {
			e.err = fmt.Errorf("%w: %w", codec.ErrModel, e.err)
		}
	})
	return e.model, e.id, e.err
}

func (s *Store[M]) remember(file []byte) (e *entry[M]) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if i := slices.IndexFunc(s.files, func(e *entry[M]) bool { return bytes.Equal(e.file, file) }); i >= 0 {
		e = s.files[i]
		s.files = slices.Delete(s.files, i, i+1)
	} else {
		e = &entry[M]{file: bytes.Clone(file)}
	}
	s.files = append(slices.Delete(s.files, 0, max(0, len(s.files)+1-keptFiles)), e)
	return e
}
