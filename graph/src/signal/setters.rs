/// Writes a builder method for each parameter of a node. A parameter's type is part of the node's,
/// so setting one must move every other field into a new struct.
///
/// `[generics; fields]` are the ones that never change. A parameter marked `_` gets no method.
macro_rules! setters {
    ($node:ident [$($generic:ident)*; $($fixed:ident)*] $($rest:tt)*) => {
        setters!(@next $node [$($generic)*; $($fixed)*] [] $($rest)*);
    };
    (@next $node:ident $fixed:tt $done:tt) => {};
    (@next $node:ident $fixed:tt [$($done:tt)*] _ $field:ident: $ty:ident, $($rest:tt)*) => {
        setters!(@next $node $fixed [$($done)* $field: $ty,] $($rest)*);
    };
    (@next $node:ident [$($generic:ident)*; $($fixed:ident)*] [$($before:ident: $before_ty:ident,)*]
        $(#[$doc:meta])+ $field:ident: $ty:ident, $($(#[$later:meta])+ $after:ident: $after_ty:ident,)*
    ) => {
        impl<$($generic,)* $($before_ty,)* $ty, $($after_ty,)*> $node<$($generic,)* $($before_ty,)* $ty, $($after_ty,)*> {
            $(#[$doc])+
            pub fn $field<New: $crate::param::Param>(self, $field: New) -> $node<$($generic,)* $($before_ty,)* New, $($after_ty,)*> {
                $node { $($fixed: self.$fixed,)* $($before: self.$before,)* $field, $($after: self.$after,)* }
            }
        }
        setters!(@next $node [$($generic)*; $($fixed)*] [$($before: $before_ty,)* $field: $ty,]
            $($(#[$later])+ $after: $after_ty,)*);
    };
}
