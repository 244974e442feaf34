//! The one style of every struct of options.

/// Declares a struct of options. Each is a field, and has a chained setter of the same name. A field
/// has its type's default, or the value after `=`.
macro_rules! options {
    (
        $(#[$meta:meta])*
        pub struct $name:ident {
            $($(#[$doc:meta])* $vis:vis $field:ident: $ty:ident $(<$item:ty>)? $(= $value:expr)?,)+
        }
    ) => {
        $(#[$meta])*
        #[non_exhaustive]
        #[must_use]
        pub struct $name {
            $($(#[$doc])* $vis $field: $ty $(<$item>)?,)+
        }

        impl Default for $name {
            fn default() -> Self {
                Self { $($field: options!(@default $($value)?),)+ }
            }
        }

        #[allow(clippy::wrong_self_convention, reason = "a setter has the name of its field")]
        impl $name {
            $(options!(@setter $(#[$doc])* $vis $field: $ty $(<$item>)?);)+
        }
    };
    (@default) => { Default::default() };
    (@default $value:expr) => { $value };
    (@setter $(#[$doc:meta])* $vis:vis $field:ident: Option<$item:ty>) => {
        $(#[$doc])*
        $vis fn $field(self, $field: impl Into<Option<$item>>) -> Self {
            Self { $field: $field.into(), ..self }
        }
    };
    (@setter $(#[$doc:meta])* $vis:vis $field:ident: $ty:ty) => {
        $(#[$doc])*
        $vis fn $field(self, $field: $ty) -> Self {
            Self { $field, ..self }
        }
    };
}
pub(crate) use options;
