//! Interactive music and sound from typed audio graphs.
