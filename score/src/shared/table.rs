use std::{ops::Deref, sync::Arc};

/// A list of numbers for a curve, a wave or a filter.
///
/// Make one from a literal such as `&[0.0, 1.0]`, or once from a `Vec` or an iterator and then pass
/// it by reference, so that frames allocate nothing.
#[derive(Clone, Debug)]
pub struct Table<T: 'static = f32>(Storage<T>);

#[derive(Clone, Debug)]
enum Storage<T: 'static> {
    Static(&'static [T]),
    Shared(Arc<[T]>),
}

impl<T> Deref for Table<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        match &self.0 {
            Storage::Static(values) => values,
            Storage::Shared(values) => values,
        }
    }
}

impl<T: PartialEq> PartialEq for Table<T> {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq::<[T]>(&**self, &**other) || **self == **other
    }
}

impl<T> From<&'static [T]> for Table<T> {
    fn from(values: &'static [T]) -> Self {
        Self(Storage::Static(values))
    }
}

impl<T, const N: usize> From<&'static [T; N]> for Table<T> {
    fn from(values: &'static [T; N]) -> Self {
        Self(Storage::Static(values))
    }
}

impl<T> From<Vec<T>> for Table<T> {
    fn from(values: Vec<T>) -> Self {
        Self(Storage::Shared(values.into()))
    }
}

impl<T: Clone> From<&Self> for Table<T> {
    fn from(table: &Self) -> Self {
        table.clone()
    }
}

impl<T> FromIterator<T> for Table<T> {
    fn from_iter<I: IntoIterator<Item = T>>(values: I) -> Self {
        Self(Storage::Shared(values.into_iter().collect()))
    }
}
